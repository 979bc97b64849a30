// Pasted text to rows of cells, and cells to numbers.
const wordsOf = (text) =>
  text.replace(/[°º]/g, " deg ").replace(/%/g, " pct ").normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
const fold = (text) => wordsOf(text).join("");

// Each row that is not empty, with its number. Excel parts cells by tabs; a CSV file's header shows its own mark.
function rowsOf(text) {
  const lines = text.split(/\r\n|\r|\n/), first = lines.find((line) => line.trim()) ?? "";
  const mark = first.includes("\t") || !/\p{L}/u.test(first) ? "\t" : ([";", ","].find((own) => first.includes(own)) ?? "\t");
  const rows = lines.map((line, at) => ({ row: at + 1, cells: line.split(mark).map((cell) => cell.trim()) }));
  return rows.filter(({ cells }) => cells.some(Boolean));
}

const WRITTEN_WITH = {
  ".": /^(\d+|[1-9]\d{0,2}(,\d{3})+)(\.\d+)?$/,
  ",": /^(\d+|[1-9]\d{0,2}(\.\d{3})+)(,\d+)?$/,
};
const marksOf = (cell) => [".", ","].filter((mark) => WRITTEN_WITH[mark].test(cell));

// The decimal mark that these cells prove, if any.
const provedMark = (cells) => cells.map(marksOf).find((marks) => marks.length === 1)?.[0];

// What a cell may be: one number under a proved mark, and otherwise one for each way to read it.
function readingsOf(cell, proved) {
  const marks = marksOf(cell).filter((mark) => mark === (proved ?? mark));
  return [...new Set(marks.map((mark) => Number(cell.replaceAll(mark === "." ? "," : ".", "").replace(",", "."))))];
}
