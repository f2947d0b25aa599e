/** How esbuild and TypeScript write an import in CommonJS. */
const declaration = /^(?:var|const) (import_\w+|\w+_\d+) = ((?:__import\w+\()?require\("([^"]+)"\)\)?);$/gm;
/** Such a name, though not as a property of something else. */
const use = /(?<![\w$]|[^.]\.)(?:import_\w+|\w+_\d+)\b/g;

/**
 * Moves each import to its first use, so that a command pays only for what it runs, Node's own modules included.
 * An import that names nothing is dropped: esbuild adds one for every chunk that an entry could reach.
 * The modules named in `eager` stay as they are.
 */
export function withLazyImports(code, eager = []) {
  const imports = new Map();
  const deferred = code
    .replace(/^require\("([^"]+)"\);$/gm, (line, name) => (eager.includes(name) ? line : ''))
    .replace(declaration, (line, name, value, module) => {
      if (eager.includes(module)) return line;
      imports.set(name, value);
      return '';
    })
    .replace(use, (name) => (imports.has(name) ? `(${name} ??= ${imports.get(name)})` : name));
  return deferred + [...imports.keys()].map((name) => `\nvar ${name};`).join('');
}

/** As esbuild prints them: a top-level `nameSchema` that an imported function builds, or one of zod's own classes. */
const schema =
  /^var (\w+Schema\d*(?= = \(0, import_)|\$?Zod\w+(?= = \/\* @__PURE__ \*\/ \$constructor\()) = (.*(?:\n[ })\]].*)*);$/gm;

/** Builds each schema at its first use. `define` is for esbuild, which then points every use at the getter. */
export function withLazySchemas(code) {
  const getters = [];
  const define = {};
  const rest = code.replace(schema, (_, name, value) => {
    getters.push(`get ${name}() { return builtSchemas.${name} ??= ${value}; }`);
    define[name] = `lazySchemas.${name}`;
    return '';
  });
  const table = getters.length > 0 ? `var builtSchemas = {}, lazySchemas = { ${getters.join(',\n')} };\n` : '';
  return { code: table + rest, define };
}
