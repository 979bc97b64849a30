"""A program that sets one piece of a long book, so that typst's memory ends with it. See `typesetting.py`.

It reads a template's path, its inputs and a question about the document as JSON.
It writes the answer on one line, and then the PDF.
"""

import json
import sys

import typst


def main() -> None:
    template, inputs, question = json.load(sys.stdin.buffer)
    compiler = typst.Compiler(template, sys_inputs=inputs)
    pdf = compiler.compile(format="pdf", pdf_tags=False)
    assert isinstance(pdf, bytes)
    answer = compiler.eval(question) if question else "[]"
    sys.stdout.buffer.writelines([answer.strip().encode(), b"\n", pdf])


if __name__ == "__main__":
    main()
