// It must be the first import, since the others may fail on a runtime that calltime does not support.
import { whyUnsupported } from '../collect/for-cli/installation.js';

const cause = whyUnsupported();
if (cause) {
  console.error(`calltime: ${cause}`);
  process.exit(1);
}
