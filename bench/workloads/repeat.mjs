// Usage: node repeat.mjs FILE ROUNDS. Runs a workload again and again, with the packages that it has loaded.
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';

const require = createRequire(import.meta.url);
const [file, rounds] = process.argv.splice(2);
for (let round = 0; round < Number(rounds); round++) {
  if (file.endsWith('.mjs')) {
    await import(`${pathToFileURL(file)}?${round}`);
  } else {
    require(file);
    delete require.cache[file];
  }
}
