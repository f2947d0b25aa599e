import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { cacheEntries, printEntries } from '../../cli/cache.ts';

export default class CacheList extends BaseCommand {
  static override summary = 'List the mirrors and views that this machine has cached';
  static override examples = ['x1 cache list'];
  static override flags = { ...jsonFlag };

  async run(): Promise<void> {
    const { flags } = await this.parse(CacheList);
    const entries = cacheEntries();
    this.report(flags, entries, () => printEntries(entries));
  }
}
