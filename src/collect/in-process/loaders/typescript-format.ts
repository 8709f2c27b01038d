/**
 * Begins the text that an `import` of CommonJS TypeScript is given. Node reads the names of the exports from the rest,
 * but would run it with a `require` that lacks `require.cache`, so it is loaded the usual way instead.
 */
export const HANDED_TO_REQUIRE = `return void process.getBuiltinModule('node:module')._load(__filename);`;
