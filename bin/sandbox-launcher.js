// The first program inside the sandbox. It carries loopback ports to the Unix sockets that lead out, then runs the command.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const { connect, createServer, Socket } = require('node:net');

const SIGNAL_FD = 3;
const [routes, program, ...args] = process.argv.slice(2);

// Signals to the process group reach the command by themselves.
for (const name of ['INT', 'QUIT', 'TERM', 'HUP', 'USR1', 'USR2']) process.on(`SIG${name}`, () => {});

async function bridge(port, path) {
  const server = createServer({ allowHalfOpen: true, noDelay: true }, (near) => {
    const far = connect({ path, allowHalfOpen: true });
    near.on('error', () => far.destroy()).pipe(far);
    far.on('error', () => near.destroy()).pipe(near);
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return server.address().port;
}

async function main() {
  const { ports, proxy } = JSON.parse(routes);
  for (const [port, path] of Object.entries(ports)) await bridge(Number(port), path);
  const url = `http://127.0.0.1:${await bridge(0, proxy)}`;
  const env = { ...process.env, HTTP_PROXY: url, HTTPS_PROXY: url, http_proxy: url, https_proxy: url };

  const child = spawn(program, args, { env, stdio: 'inherit' });
  child.on('exit', (code, signal) => process.exit(code ?? 128 + require('node:os').constants.signals[signal]));
  child.on('error', (error) => {
    const missing = error.code === 'ENOENT';
    console.error(`x1: cannot run ${program}: ${missing ? 'command not found in the sandbox' : error.message}`);
    process.exit(missing ? 127 : 126);
  });
  // Each name is written in one piece.
  new Socket({ fd: SIGNAL_FD, writable: false }).on('data', (names) => {
    for (const signal of String(names).match(/\w+/g) ?? []) child.kill(signal);
  });
}

main().catch((error) => {
  console.error(`x1: the sandbox could not start the command: ${error.message}`);
  process.exit(126);
});
