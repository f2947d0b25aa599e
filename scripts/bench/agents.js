const AGENTS = 50;

/** Agents that each see one folder push to one branch at once. A refused push is rebased and repeated, as with any forge. */
export default async function bench(world) {
  const names = Array.from({ length: AGENTS }, (_, index) => `agent-${index}`);
  const api = async (...call) => {
    const { status, body } = await world.api(...call);
    if (status >= 300) throw new Error(`${call[1]} answered ${status}: ${JSON.stringify(body)}`);
    return body;
  };
  const urlFor = (token) => `${world.address().url.replace('//', `//t:${token}@`)}/team.git`;
  await world.must('git config --global --unset credential.helper');
  await api('POST', '/api/repos', { name: 'team' });
  for (const name of names) world.write(`team/${name}/README`, name);
  await world.must(
    `cd team; git init -q; git add .; git commit -qm start; git push -q ${urlFor(world.address().token)} main`,
  );
  for (const name of names) {
    const scopes = 'git:read,git:write';
    await api('POST', '/api/users', { username: name });
    await api('PUT', `/api/acl/${name}`, { repo: 'team', paths_read: `${name}/**`, paths_write: `${name}/**`, scopes });
    const { jwt } = await api('POST', '/api/tokens', { username: name, repo: 'team', scopes });
    await world.must(
      `git clone -q ${urlFor(jwt)} ${name}; cd ${name}; echo done > ${name}/result; git add .; git commit -qm ${name}`,
    );
  }

  let repeats = 0;
  const started = performance.now();
  await Promise.all(
    names.map(async (name) => {
      const options = { cwd: world.path(name) };
      for (let attempt = 1; (await world.sh('git push -q', options)).code !== 0; attempt++) {
        if (attempt === AGENTS) throw new Error(`${name} could not push`);
        repeats++;
        await world.must('git pull -q --rebase', options);
      }
    }),
  );
  const seconds = (performance.now() - started) / 1000;

  const { files } = await api('GET', '/api/files?repo=team');
  const lost = names.filter(
    (name) => files.find(({ path }) => path === `${name}/result`)?.last_commit.message !== name,
  );
  console.log(
    `${AGENTS} agents push to one branch: ${seconds.toFixed(1)} s, ${repeats} pushes repeated, ${lost.length} commits lost`,
  );
  if (lost.length > 0) process.exitCode = 1;
}
