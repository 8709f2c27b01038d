// What an `import` of TypeScript is given when that runs as CommonJS. Either text leaves the running to `require`, so
// that the module exists once.

/** Node reads the names of the exports from the text after this, but would run it with a `require` that lacks its cache. */
const HANDED_TO_REQUIRE = `return void process.getBuiltinModule('node:module')._load(__filename);`;
const MODULE_FACADE = `const exports = process.getBuiltinModule('node:module').createRequire(import.meta.url)(import.meta.filename);`;

/** How esbuild lists the exports of an ES module that it has turned into CommonJS, and those that it passes on. */
const EXPORTS = /^__export\([\w$]+, \{\n([\s\S]*?)\n\}\);$/m;
const EXPORT_NAME = /^ {2}(.+?): \(\) => /gm;
const PASSED_ON = /^__reExport\([\w$]+, require\((".+")\), module\.exports\);$/gm;

export function isFacade(code: string): boolean {
  return code.startsWith(HANDED_TO_REQUIRE) || code.startsWith(MODULE_FACADE);
}

/** A file that was written as an ES module still looks like one, with its own default export. */
export function facadeOf(code: string, file: string): { format: 'module' | 'commonjs'; source: string } {
  if (file.endsWith('.cts') || !code.includes('module.exports = __toCommonJS(')) {
    return { format: 'commonjs', source: HANDED_TO_REQUIRE + code.replace(/^#!/, '//') };
  }
  const names = Array.from(EXPORTS.exec(code)?.[1].matchAll(EXPORT_NAME) ?? [], ([, name]) => name);
  const lines = [
    MODULE_FACADE,
    ...names.map((name, index) => `const { ${name}: e${index} } = exports; export { e${index} as ${name} };`),
    ...Array.from(code.matchAll(PASSED_ON), ([, specifier]) => `export * from ${specifier};`),
    names.includes('default') ? '' : 'export default exports;',
  ];
  return { format: 'module', source: lines.join('\n') };
}
