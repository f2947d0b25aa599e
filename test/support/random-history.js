// Seeded histories with merges, moves, odd names and files that become folders. Paths are latin1, one byte a letter.
import { execFileSync } from 'node:child_process';
import { seededRandom } from './history.js';

const folders = ['src', 'secret', 'lib', '(auth)', 'a\nb'];
const names = [...folders, 'key', 'key.pem', 'x.txt', 'caf\xe9', '"q"', 'b\\s', ' ', '.dot', '\xff\n.pem'];

export const overlap = (a, b) => `${a}/`.startsWith(`${b}/`) || `${b}/`.startsWith(`${a}/`);

export const gitIn = (gitDir, args, input) =>
  execFileSync('git', ['--git-dir', gitDir, ...args], { input, encoding: 'latin1', maxBuffer: 2 ** 30 });

/** By path, `<mode> <id>`. */
export function filesOf(gitDir, revision) {
  const entries = gitIn(gitDir, ['ls-tree', '-rz', revision]).matchAll(/(\d+) \w+ (\w+)\t([^\0]*)\0/g);
  return new Map([...entries].map(([, mode, id, path]) => [path, `${mode} ${id}`]));
}

export const only = (files, keep) => new Map([...files].filter(([path]) => keep(path)));

/** Collects commits, and writes them with fast-import. A commit is `{ name, files, parents }`. */
export class RandomHistory {
  commits = [];
  stream = [];
  marks = 0;

  constructor(seed) {
    this.random = seededRandom(Math.imul(seed, 2_654_435_761));
  }

  pick(list) {
    return list[Math.floor(this.random() * list.length)];
  }

  path() {
    return [...Array.from({ length: this.pick([0, 1, 1, 1, 2]) }, () => this.pick(folders)), this.pick(names)].join(
      '/',
    );
  }

  /** Adds, edits, moves or deletes a few files, at paths that `allowed` accepts. */
  edited(before, allowed = () => true) {
    const files = new Map(before);
    for (let edits = this.pick([1, 1, 2, 3]); edits > 0; edits--) {
      const old = this.pick([...files.keys()].filter(allowed));
      const kind = old === undefined ? 'add' : this.pick(['add', 'add', 'add', 'edit', 'move', 'delete']);
      let path = kind === 'edit' ? old : this.path();
      while (!allowed(path)) path = this.path();
      const entry = kind === 'move' ? files.get(old) : this.newEntry();
      if (kind === 'move' || kind === 'delete') files.delete(old);
      if (kind !== 'delete') put(files, path, entry);
    }
    return files;
  }

  /** Takes some of the other side's files. */
  merged(ours, theirs) {
    const files = new Map(ours);
    for (const [path, entry] of theirs) if (this.random() < 0.6) put(files, path, entry);
    return files;
  }

  newEntry() {
    const text = `content ${this.random()}`;
    this.stream.push(`blob\nmark :${++this.marks}\ndata ${text.length}\n${text}\n`);
    return `${this.pick(['100644', '100644', '100755', '120000'])} :${this.marks}`;
  }

  commit(branch, parents, files) {
    const commit = { name: `:${++this.marks}`, subject: `${branch} ${this.random()}`, files, parents };
    const quoted = (path) => path.replace(/\W/g, (letter) => `\\${letter.charCodeAt(0).toString(8).padStart(3, '0')}`);
    // Clocks are wrong at times, so dates do not follow the history.
    const date = 1_600_000_000 + Math.floor(this.random() * 1000);
    this.stream.push(
      `reset refs/heads/${branch}\ncommit refs/heads/${branch}\nmark ${commit.name}\n`,
      `committer Person <person@example.com> ${date} +0000\ndata ${commit.subject.length}\n${commit.subject}\n`,
      ...parents.map(({ name }, index) => `${index === 0 ? 'from' : 'merge'} ${name}\n`),
      'deleteall\n',
      ...[...files].map(([path, entry]) => `M ${entry} "${quoted(path)}"\n`),
    );
    this.commits.push(commit);
    return commit;
  }

  /** Grows three branches that fork from and merge each other. Returns their tips. */
  grow(count) {
    const tips = new Map();
    for (let index = 0; index < count; index++) {
      const branch = index === 0 ? 'main' : this.pick(['main', 'main', 'one', 'two']);
      const first = tips.get(branch) ?? (this.random() < 0.8 ? tips.get('main') : undefined);
      const others = first && this.random() < 0.3 ? [...tips.values()].filter(() => this.random() < 0.6) : [];
      const parents = [...new Set([first, ...others])].filter(Boolean);
      const files =
        parents.length > 1
          ? parents.map((parent) => parent.files).reduce((ours, theirs) => this.merged(ours, theirs))
          : this.edited(first?.files);
      tips.set(branch, this.commit(branch, parents, files));
    }
    return tips;
  }

  writeTo(gitDir) {
    gitIn(gitDir, ['fast-import', '--quiet', '--force'], this.stream.splice(0).join(''));
  }
}

function put(files, path, entry) {
  for (const other of files.keys()) if (overlap(other, path)) files.delete(other);
  files.set(path, entry);
}
