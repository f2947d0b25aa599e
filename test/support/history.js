import { execFileSync } from 'node:child_process';

/** A seeded source of numbers in [0, 1). */
export function seededRandom(seed) {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return state / 2 ** 32;
  };
}

/** Fills a repo with a made-up history on `main`: each commit rewrites a few lines in a few of the files. */
export function importHistory(
  gitDir,
  { commits, files = 20, lines = 20, tags = 0, folders = ['src', 'docs', 'test'] },
) {
  const random = seededRandom(commits);
  const pick = (count) => Math.floor(random() * count);
  const line = () => `${random().toString(36).slice(2)} ${random().toString(36).slice(2)} ${pick(1e6)}\n`;
  const contents = new Map();
  const data = (text) => `data ${Buffer.byteLength(text)}\n${text}\n`;
  const who = (index) => `Person <person@example.com> ${1_600_000_000 + index * 60} +0000`;
  const stream = [];
  for (let index = 1; index <= commits; index++) {
    stream.push(`commit refs/heads/main\nmark :${index}\ncommitter ${who(index)}\n${data(`Change ${index}`)}`);
    if (index === 1) stream.push(`M 100644 inline README.md\n${data('A test repo.\n')}`);
    for (let edits = 1 + pick(3); edits > 0; edits--) {
      const file = pick(files);
      const path = `${folders[file % folders.length]}/part${Math.floor(file / 100)}/file${file}.txt`;
      const text = contents.get(path) ?? Array.from({ length: lines }, line);
      for (let changed = 0; changed < 3; changed++) text[pick(lines)] = line();
      contents.set(path, text);
      stream.push(`M 100644 inline ${path}\n${data(text.join(''))}`);
    }
    if (index > commits - tags) stream.push(`tag v${index}\nfrom :${index}\ntagger ${who(index)}\n${data('Release')}`);
  }
  execFileSync('git', ['--git-dir', gitDir, 'fast-import', '--quiet'], { input: stream.join('') });
}
