// Given to a worker whose options would leave it without `calltime/register`.
import { join } from 'node:path';
import { bootstrap } from '../../core/realm.js';
import type * as Join from './join.js';

bootstrap<typeof Join>(module, join(__dirname, 'join.js')).joinParent();
