import { defineConfig, type Plugin } from 'vitest/config';

/** The source loads some modules lazily, with a `require` that looks for compiled files. Tests import them instead. */
const importLazyModules: Plugin = {
  name: 'import-lazy-modules',
  transform(code, id) {
    if (!id.startsWith(`${import.meta.dirname}/src/`)) return;
    const paths: string[] = [];
    const body = code.replace(/\brequire\((["']\.[\w./-]+\.js["'])\)/g, (_, path) => `lazy${paths.push(path)}`);
    if (paths.length > 0) return body + paths.map((path, i) => `\nimport * as lazy${i + 1} from ${path};`).join('');
  },
};

export default defineConfig({
  plugins: [importLazyModules],
  test: {
    include: ['test/**/*.test.ts'],
    // Tests start real processes on busy machines. The limits only end a hang.
    testTimeout: 90_000,
    hookTimeout: 90_000,
    maxWorkers: 2,
  },
});
