// Preloaded into x1, so that what a release wrote has the same age on whichever day the tests run.
const shift = Number(process.env.CLOCK_SHIFT_MS);
const now = (
  (realNow) => () =>
    realNow() + shift
)(Date.now);

globalThis.Date = new Proxy(Date, {
  construct: (target, args, newTarget) => Reflect.construct(target, args.length > 0 ? args : [now()], newTarget),
  get: (target, key) => (key === 'now' ? now : target[key]),
});
