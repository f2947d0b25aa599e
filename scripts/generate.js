// Writes man/ and completions/ from the oclif manifest, and lists the pages in package.json for npm to install.
// Also writes the JSON Schema of policy files, and the OpenAPI description of hosted repos.
import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { generatedFiles, generatedFolders, manPagesOf, readSources, root } from './generate/files.js';
import { openApi, openApiPath } from './generate/openapi.js';
import { policySchema, policySchemaPath } from './generate/policy-schema.js';

const sources = readSources();
const files = generatedFiles(sources);
for (const folder of generatedFolders) {
  rmSync(join(root, folder), { recursive: true, force: true });
  mkdirSync(join(root, folder));
}
for (const [path, text] of Object.entries(files)) writeFileSync(join(root, path), text);
writeFileSync(join(root, 'package.json'), `${JSON.stringify({ ...sources.pkg, man: manPagesOf(files) }, null, 2)}\n`);

writeFileSync(join(root, policySchemaPath), JSON.stringify(await policySchema(), null, 2));
writeFileSync(join(root, openApiPath), JSON.stringify(await openApi(), null, 2));
execFileSync(join(root, 'node_modules/.bin/biome'), ['format', '--write', policySchemaPath, openApiPath], {
  cwd: root,
});
