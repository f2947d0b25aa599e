import { fieldsOf } from '../support/fields.js';

/** What differs from run to run. */
const masks = [
  [/\b\d{4}-\d\d-\d\d[T ][\d:.]+(Z|[+-]\d\d:\d\d)?/g, 'TIME'],
  [/\b[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}\b|\b(?<!ssh-)[\da-f]{7,64}\b/g, 'ID'],
  [/SHA256:\S+/g, 'FINGERPRINT'],
  [/(?<=127\.0\.0\.1:)\d+/g, 'PORT'],
];

/** One value, or a list of those that come one a line. */
export const parseOutput = (text) => JSON.parse(text.startsWith('{"') ? `[${text.trim().split('\n')}]` : text);

/** Runs shell lines on a stage, and notes under each line what a script would rely on. */
export class Notebook {
  notes = {};

  constructor(stage) {
    this.stage = stage;
  }

  note(line, observed) {
    if (line in this.notes) throw new Error(`the tour has this twice: ${line}`);
    this.notes[line] = observed;
  }

  async exit(line, options) {
    this.note(line, { exit: (await this.stage.sh(line, options)).code });
  }

  noteJson(line, { code, stdout, output }) {
    if (!/^[[{]/.test(stdout)) throw new Error(`${line} printed no JSON, and exited with ${code}:\n${output}`);
    const value = parseOutput(stdout);
    this.note(line, { exit: code, fields: fieldsOf(value) });
    return value;
  }

  /** Adds `--json` to the line, and returns what it printed. */
  async json(line, options) {
    return this.noteJson(`${line} --json`, await this.stage.sh(`${line} --json`, options));
  }

  /** Notes the lines that it prints into a pipe. */
  async rows(line, options) {
    const { code, stdout } = await this.stage.sh(line, options);
    const text = masks.reduce((rest, mask) => rest.replace(...mask), stdout.replaceAll(this.stage.dir, 'DIR'));
    this.note(line, { exit: code, rows: [...new Set(text.split('\n').filter(Boolean))] });
  }

  async list(line, options) {
    return (await Promise.all([this.json(line, options), this.rows(line, options)]))[0];
  }
}
