export interface GitHubAccount {
  /** For an App, the id of its bot user, which is not the App's own. */
  id: number;
  login: string;
}

/** Managed users end in `_org`, and an App's user in `[bot]`. */
export function isLogin(text: string): boolean {
  return /^\w[\w-]*(\[bot\])?$/i.test(text);
}

export function noreplyAddress({ id, login }: GitHubAccount, hostname: string): string {
  return `${id}+${login}@users.noreply.${hostname}`;
}

/** Reads `ID+login@users.noreply.HOST`, and the older form that has no id. */
export function parseNoreply(email: string): { id: number | undefined; login: string; hostname: string } | undefined {
  const [, id, login = '', hostname = ''] = /^(?:(\d+)\+)?([^@]+)@users\.noreply\.([^@]+)$/i.exec(email) ?? [];
  return isLogin(login) ? { id: id ? Number(id) : undefined, login, hostname: hostname.toLowerCase() } : undefined;
}

/** An address with an id outlives a change of login. */
export function isNoreplyOf(email: string, account: GitHubAccount, hostname: string): boolean {
  const parsed = parseNoreply(email);
  if (parsed?.hostname !== hostname) return false;
  return parsed.id === undefined
    ? parsed.login.toLowerCase() === account.login.toLowerCase()
    : parsed.id === account.id;
}

const receivesNoMail = /(^|\.)(local|localhost|localdomain|invalid|test|example|example\.(com|org|net)|\(none\))$/;
const nearNoreply = /^(users?[.-])?no[-_.]?reply\.github\.\w+$|^users?\.github\.com$/;

/** Why GitHub will link this address to no account, as far as the address alone tells. */
export function linkProblem(email: string): string | undefined {
  const domain = email.slice(email.lastIndexOf('@') + 1).toLowerCase();
  const noreply = parseNoreply(email);
  if (noreply && (domain === 'users.noreply.github.com' || !nearNoreply.test(domain))) return undefined;
  if (nearNoreply.test(domain)) return 'a noreply address has the form ID+login@users.noreply.github.com';
  if (email.toLowerCase() === 'noreply@github.com') return 'it is the address of GitHub itself';
  if (receivesNoMail.test(domain)) return `${domain} receives no mail, so nobody can verify it`;
  return undefined;
}
