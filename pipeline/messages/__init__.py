"""All that Drawbar says: as codes and values, and in the words of each language."""
