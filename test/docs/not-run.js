/** The only `sh` blocks that are not run. Each is known by its page and a text that it holds. */
export const notRun = [
  {
    page: 'README.md',
    holds: 'npm start',
    reason: 'both commands rebuild the binary under test, and the second runs the tests',
  },
  { page: 'docs/guide.md', holds: 'npm link', reason: 'it would rebuild the binary under test' },
  { page: 'CONTRIBUTING.md', holds: 'X1_FUZZ_RUNS=', reason: 'it runs the property tests, for minutes' },
];
