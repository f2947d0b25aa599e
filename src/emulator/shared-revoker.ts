import { messageOf } from '../support/errors.ts';
import type { Emulator } from './context.ts';
import { Revoker } from './revoker.ts';
import type { Store } from './store/open.ts';

/** Processes that share a database sweep in turn, so that each token is revoked and recorded once. */
export class SharedRevoker extends Revoker {
  private readonly alone: NonNullable<Store['alone']>;
  private waiting: Promise<void> | undefined;

  constructor(emulator: Emulator, alone: NonNullable<Store['alone']>) {
    super(emulator);
    this.alone = alone;
  }

  override sweep(): Promise<void> {
    this.waiting ??= this.alone(() => {
      this.waiting = undefined;
      return super.sweep();
    }).catch((error: unknown) => {
      this.waiting = undefined;
      console.error(`cannot revoke tokens: ${messageOf(error)}`);
    });
    return this.waiting;
  }

  override async stop(): Promise<void> {
    await this.waiting;
    await super.stop();
  }
}
