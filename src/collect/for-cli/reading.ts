// What `report` needs to read many journals quickly.
export { startReadAhead } from '../helpers/read-ahead/read-ahead.js';
