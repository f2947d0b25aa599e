import { describe, expect, onTestFinished, test } from 'vitest';
import { root, World } from '../support/world.js';
import { commandsOf, flagNamed, linesOf, parseLines } from './support/commands.js';
import { releases } from './support/releases.js';

describe.each(releases())('of release $version', ({ read }) => {
  test('every command line is understood as it was', async () => {
    const world = new World();
    onTestFinished(() => world.close());
    const [released, today] = [read('commands.json'), commandsOf(root)];
    const lines = Object.entries(released).flatMap(([name, command]) => linesOf(name, command));
    const outcomes = await parseLines(world, root, lines);

    const problems = lines.flatMap(({ name, words, args, flag, value }, at) => {
      const outcome = outcomes[at];
      const problem = (text) => [`x1 ${words.join(' ')}: ${text}`];
      if (!outcome.id) return problem(outcome.stderr);
      if (args.some((arg, place) => String(outcome.args[place]) !== arg)) return problem(`gets ${outcome.args}`);
      const given = (old) => outcome.flags[flagNamed(today[outcome.id.replaceAll(':', ' ')], old)];
      if (flag) return String(given(flag)) === String(value) ? [] : problem(`--${flag} is ${given(flag)}`);
      return Object.entries(released[name].flags)
        .filter(([old, was]) => 'default' in was && String(given(old)) !== String(was.default))
        .flatMap(([old, was]) => problem(`--${old} defaults to ${given(old)}, and did to ${was.default}`));
    });
    expect(problems).toEqual([]);
  });
});
