import fc from 'fast-check';

// Seeded, so that a failure repeats. X1_FUZZ_RUNS asks for a longer search with a new seed.
const runs = Number(process.env.X1_FUZZ_RUNS);
fc.configureGlobal(runs ? { numRuns: runs } : { seed: 20_261_218, numRuns: 300 });
