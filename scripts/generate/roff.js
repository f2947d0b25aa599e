/** mandoc's lint objects to source lines over 80 bytes. */
const WIDTH = 76;

export function escapeText(text) {
  return text
    .replaceAll('\\', '\\e')
    .replaceAll('-', '\\-')
    .replaceAll("'", '\\(aq')
    .replaceAll('`', '\\(ga')
    .replace(/[^\0-\x7f]/gu, (char) => `\\[u${char.codePointAt(0).toString(16).toUpperCase().padStart(4, '0')}]`);
}

/** A line that starts with a dot would be a request. */
const protect = (line) => line.replace(/^\./, '\\&.');

/** Filled text, with `code` in bold. */
export function prose(text) {
  const lines = [];
  const marked = escapeText(text).replace(/\\\(ga(.+?)\\\(ga/gs, '\\fB$1\\fR');
  for (const word of marked.split(/\s+/).filter(Boolean)) {
    if (lines.length > 0 && lines.at(-1).length + word.length < WIDTH) lines.push(`${lines.pop()} ${word}`);
    else lines.push(word);
  }
  return lines.map(protect);
}

export function paragraphs(text = '') {
  return text
    .split(/\n\s*\n/)
    .filter((part) => part.trim())
    .flatMap((part) => ['.PP', ...prose(part)]);
}

export function literal(text) {
  const lines = text.split('\n').map((line) => protect(escapeText(line.trimEnd())));
  return ['.PP', '.RS 4', '.nf', ...lines, '.fi', '.RE'];
}

export function item(term, text) {
  return ['.TP', `.B "${escapeText(term).replaceAll('"', '\\(dq')}"`, ...prose(text)];
}

/** A heading starts a paragraph by itself. */
export function section(title, body, macro = '.SH') {
  return body.length === 0 ? [] : [`${macro} "${escapeText(title)}"`, ...body.slice(body[0] === '.PP' ? 1 : 0)];
}
