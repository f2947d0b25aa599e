import { X1Error } from '../support/errors.ts';
import { calendar } from './calendar.ts';
import { files } from './files.ts';
import { messaging } from './messaging.ts';
import type { Operation, Provider } from './provider.ts';

export const providers: readonly Provider[] = [calendar, files, messaging];

export function findOperation(domain: string, name: string): { provider: Provider; operation: Operation } {
  const provider = providers.find((each) => each.domain === domain);
  const operation = provider?.operations.get(name);
  if (provider && operation) return { provider, operation };
  throw new X1Error('usage', `there is no operation ${domain} ${name}`, {
    code: 'unknown_operation',
    fix: 'To see them all, run: x1 provider list',
  });
}

export function listOperations() {
  return providers.flatMap(({ domain, account, operations }) =>
    [...operations].map(([operation, { scope, fields }]) => ({ domain, operation, account, scope, fields })),
  );
}
