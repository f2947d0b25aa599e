/** What tells one build of x1 from another. The API's capabilities have the same fields. */
export interface Build {
  version: string;
  /** A digest of the program. */
  build: string;
  built_at: string;
}

let running: Build & { root: string } = { version: '0.0.0', build: 'source', built_at: '', root: '' };

/** The program's entry calls this first. */
export function setBuild(build: Build, root: string): void {
  running = { ...build, root };
}

export const thisBuild = (): Build => ({ version: running.version, build: running.build, built_at: running.built_at });

/** Where this process's files were when it started. */
export const installedAt = (): string => running.root;

export type ReportedBuild = { [Field in keyof Build]?: string | undefined };

/** Version 0.1.0 reports nothing. */
export const nameOfBuild = ({ version = '0.1.0', build }: ReportedBuild): string =>
  build ? `${version} (build ${build})` : version;

/** By version, then by the time of the build. Never true both ways, so two installations cannot take turns. */
export function isNewer(one: ReportedBuild, other: ReportedBuild): boolean {
  if (one.build === other.build && one.version === other.version) return false;
  const byVersion = compareVersions(one.version ?? '0.1.0', other.version ?? '0.1.0');
  return byVersion === 0 ? (one.built_at ?? '') > (other.built_at ?? '') : byVersion > 0;
}

/** A pre-release comes before its release. Two of one release are equal here, and the later build wins. */
function compareVersions(one: string, other: string): number {
  const rank = (version: string): number[] => {
    const [, major, minor, patch, dash] = /^(\d+)\.(\d+)\.(\d+)(-?)/.exec(version) ?? [];
    return [major, minor, patch, dash ? 0 : 1].map((part) => Number(part ?? 0));
  };
  const others = rank(other);
  return rank(one).reduce((order, part, at) => order || part - (others[at] ?? 0), 0);
}
