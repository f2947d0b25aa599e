import { loadSource } from '../generate/load-source.js';
import { medians, report } from './measure.js';

const RULES = 1000;

export default async function bench() {
  const { Policy, effects, lint } = await loadSource(
    "export * from './src/policy/rules.ts'; export * from './src/policy/lint.ts';",
  );
  const cases = {
    'one matches': (at) => ({ repo: 'acme/*', branch: `team-${at}/*` }),
    'all match': (at) => ({ repo: 'acme/*', branch: [`release-${at}/*`, 'team-*/**'] }),
  };
  for (const [name, conditionsOf] of Object.entries(cases)) {
    const policy = new Policy(
      Array.from({ length: RULES }, (_, at) => ({
        name: `rule_${at}`,
        resource_type: 'git',
        action: 'push',
        conditions: conditionsOf(at),
        effect: effects[at % effects.length],
      })),
    );
    let run = 0;
    const check = () => {
      // New facts each time, so that nothing is answered from the check before.
      run++;
      const facts = { repo: `acme/app-${run}`, branch: `team-${run % RULES}/fix-${run}` };
      const started = performance.now();
      const { matched } = policy.decide({ role: 'owner', resource_type: 'git', action: 'push', facts });
      const took = performance.now() - started;
      if (matched.length !== (name === 'all match' ? RULES : 1)) throw new Error(`${matched.length} rules matched`);
      return took;
    };
    const [took] = await medians([check], { runs: 1000, warmUp: 100 });
    report(`A push against 1,000 glob rules, ${name}`, `${took.toFixed(3)} ms`, 'under 1 ms', took < 1);
  }

  const linting = (count) => {
    const rules = Array.from({ length: count }, (_, at) => ({
      name: `rule_${at}`,
      resource_type: 'git',
      action: 'push',
      conditions: { repo: `acme/app-${at % 100}`, branch: [`team-${at}/*`, `release-${at}`] },
      effect: effects[at % effects.length],
    }));
    return () => {
      const started = performance.now();
      if (lint(rules).length > 0) throw new Error('lint found something');
      return performance.now() - started;
    };
  };
  const [few, many] = await medians([linting(RULES), linting(10 * RULES)], { runs: 5, warmUp: 1 });
  const figure = `${(many / few).toFixed(1)}x (${many.toFixed(0)} ms)`;
  // Comparing every pair would make it 100x.
  report('Lint of 10,000 rules, against 1,000', figure, 'under 30x', many / few < 30);
}
