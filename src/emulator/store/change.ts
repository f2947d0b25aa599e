// A change is one transaction that every query of a task joins, whichever handle the query uses. It begins with the
// task's first write, so all that the task waits for before then (a forge, git, scrypt) holds up nobody else.
import { AsyncLocalStorage } from 'node:async_hooks';
import type { CompiledQuery, DatabaseConnection, Driver, QueryResult } from 'kysely';

export interface ChangeTerms {
  /** For the server's log. */
  name: string;
  /** The last write, without which nothing is stored. */
  record?(): Promise<unknown>;
}

class Change {
  state: 'open' | 'stored' | 'dropped' = 'open';
  private readonly terms: ChangeTerms;
  private transaction: Promise<{ driver: Driver; connection: DatabaseConnection }> | undefined;
  private failure: { error: unknown } | undefined;
  private underWay = 0;
  private watch: NodeJS.Immediate | undefined;

  constructor(terms: ChangeTerms) {
    this.terms = terms;
  }

  get hasBegun(): boolean {
    return this.transaction !== undefined;
  }

  /** Begins the transaction if need be. */
  async within<Result>(driver: Driver, work: (connection: DatabaseConnection) => Promise<Result>): Promise<Result> {
    if (this.state !== 'open') throw new Error(`${this.terms.name} has a query that outlived it`);
    if (this.failure) throw this.failure.error;
    this.transaction ??= begin(driver);
    this.underWay++;
    clearImmediate(this.watch);
    try {
      return await work((await this.transaction).connection);
    } catch (error) {
      this.fail(error);
      throw error;
    } finally {
      // With no query under way, the event loop turns only if the task is waiting for something else.
      if (--this.underWay === 0 && this.state === 'open')
        this.watch = setImmediate(() => console.error(`${this.terms.name} waited while it held the write lock`));
    }
  }

  /** The database may have ended the transaction itself, as on a full disk, and a later write would then stand alone. */
  fail(error: unknown): void {
    this.failure ??= { error };
  }

  async commit(): Promise<void> {
    if (this.state === 'stored') return;
    if (this.state === 'open') await this.terms.record?.();
    if (this.failure) throw this.failure.error;
    if (this.transaction) {
      const { driver } = await this.transaction;
      await this.within(driver, (connection) => driver.commitTransaction(connection));
    }
    await this.end('stored');
  }

  async end(state: 'stored' | 'dropped'): Promise<void> {
    if (this.state !== 'open') return;
    this.state = state;
    clearImmediate(this.watch);
    const held = await this.transaction?.catch(() => undefined);
    if (!held) return;
    if (state === 'dropped') await rollBack(held.driver, held.connection);
    await held.driver.releaseConnection(held.connection);
  }
}

async function begin(driver: Driver): Promise<{ driver: Driver; connection: DatabaseConnection }> {
  const connection = await driver.acquireConnection();
  try {
    await driver.beginTransaction(connection, {});
    return { driver, connection };
  } catch (error) {
    await driver.releaseConnection(connection);
    throw error;
  }
}

/** The database may have ended the transaction itself, and its complaint would then hide the cause. */
const rollBack = (driver: Driver, connection: DatabaseConnection): Promise<void> =>
  driver.rollbackTransaction(connection).catch(() => {});

const current = new AsyncLocalStorage<Change | undefined>();
let running = 0;

function openChange(): Change | undefined {
  const change = current.getStore();
  return change?.state === 'open' ? change : undefined;
}

/** Runs a task whose writes are all stored when it calls `commitChange`, and all dropped if it never does. */
export async function asOneChange<Result>(terms: ChangeTerms, task: () => Promise<Result>): Promise<Result> {
  const change = new Change(terms);
  running++;
  try {
    return await current.run(change, task);
  } finally {
    await change.end('dropped');
    // Tracking slows every promise of the process, and git requests need none.
    if (--running === 0) current.disable();
  }
}

/**
 * Stores the change so far and `lastWrite` with their record, or throws and drops them. A route calls this itself
 * before it waits for anything after a write, and before it does anything visible outside the database.
 */
export async function commitChange(lastWrite?: () => Promise<unknown>): Promise<void> {
  const change = current.getStore();
  try {
    await lastWrite?.();
    await change?.commit();
  } catch (error) {
    change?.fail(error);
    await change?.end('dropped');
    throw error;
  }
}

export const isChangeStored = (): boolean => current.getStore()?.state === 'stored';

/** For work that must stay on record whatever becomes of the change. It has to come before the change's first write. */
export function apartFromChange<Result>(work: () => Promise<Result>): Promise<Result> {
  const change = openChange();
  if (change?.hasBegun) throw new Error('work apart from a change would wait for that change to end');
  return change ? current.run(undefined, work) : work();
}

class JoinedConnection implements DatabaseConnection {
  readonly change: Change;
  private readonly driver: Driver;

  constructor(change: Change, driver: Driver) {
    this.change = change;
    this.driver = driver;
  }

  async executeQuery<Row>(query: CompiledQuery): Promise<QueryResult<Row>> {
    if (this.change.hasBegun || query.query.kind !== 'SelectQueryNode')
      return this.change.within(this.driver, (connection) => connection.executeQuery<Row>(query));
    const connection = await this.driver.acquireConnection();
    try {
      return await connection.executeQuery<Row>(query);
    } finally {
      await this.driver.releaseConnection(connection);
    }
  }

  streamQuery(): never {
    throw new Error('a change cannot stream a query');
  }
}

/** Makes a database's queries join the change that they are part of. A transaction inside one falls with all of it. */
export function joiningChanges(driver: Driver): Driver {
  return {
    init: () => driver.init(),
    destroy: () => driver.destroy(),
    acquireConnection() {
      const change = openChange();
      return change ? Promise.resolve(new JoinedConnection(change, driver)) : driver.acquireConnection();
    },
    beginTransaction: (connection, settings) =>
      connection instanceof JoinedConnection
        ? connection.change.within(driver, async () => {})
        : driver.beginTransaction(connection, settings),
    commitTransaction: (connection) =>
      connection instanceof JoinedConnection ? Promise.resolve() : driver.commitTransaction(connection),
    rollbackTransaction: (connection) =>
      connection instanceof JoinedConnection
        ? Promise.resolve(connection.change.fail(new Error('a step of the change was rolled back')))
        : rollBack(driver, connection),
    releaseConnection: (connection) =>
      connection instanceof JoinedConnection ? Promise.resolve() : driver.releaseConnection(connection),
  };
}
