import { Flags } from '@oclif/core';
import { failed } from '../support/errors.ts';

const shells = ['bash', 'zsh', 'fish', 'powershell', 'dotenv'] as const;
export type ShellName = (typeof shells)[number];

export const shellFlag = Flags.option({
  summary: 'The syntax to print',
  options: shells,
  default: 'bash' as ShellName,
})();

interface Syntax {
  set(name: string, value: string): string;
  unset?(name: string): string;
}

// Always quoted: in an assignment, zsh expands even a plain word such as a:=b.
const posix: Syntax = {
  set: (name, value) => `export ${name}='${value.replaceAll("'", `'\\''`)}'`,
  unset: (name) => `unset ${name}`,
};

const syntaxOf: Record<ShellName, Syntax> = {
  bash: posix,
  zsh: posix,
  fish: {
    // The semicolon keeps statements apart when `eval (...)` joins the lines.
    set: (name, value) => `set -gx ${name} '${value.replace(/['\\]/g, '\\$&')}';`,
    unset: (name) => `set -e ${name}; or true;`,
  },
  powershell: {
    // PowerShell also ends a string at a typographic quote.
    set: (name, value) => `$env:${name} = '${value.replace(/['\u2018-\u201b]/g, '$&$&')}'`,
    unset: (name) => `$env:${name} = $null`,
  },
  dotenv: {
    // Readers agree on single quotes, and differ on the escapes within double ones.
    set: (name, value) =>
      value.includes("'") ? `${name}="${value.replace(/["\\$`]/g, '\\$&')}"` : `${name}='${value}'`,
  },
};

/** Whole lines that unset, then set, variables. Write them as they are: `print` would alter the values. */
export function renderExports(shell: ShellName, set: Record<string, string>, unset: string[] = []): string {
  const odd = [...Object.keys(set), ...unset].find((name) => !/^[A-Za-z_]\w*$/.test(name));
  if (odd !== undefined) throw failed(`a shell cannot name the variable ${JSON.stringify(odd)}`);
  const syntax = syntaxOf[shell];
  return [
    ...unset.flatMap((name) => syntax.unset?.(name) ?? []),
    ...Object.entries(set).map(([name, value]) => syntax.set(name, value)),
  ]
    .map((line) => `${line}\n`)
    .join('');
}
