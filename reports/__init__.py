"""HTML, PDF and XLSX made from a published release. Internal."""
