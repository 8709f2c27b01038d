// Given to a worker whose options would leave it without `calltime/register`.
import { bootstrap } from '../../core/realm.js';
import type * as Agent from './index.js';

bootstrap<typeof Agent>(module).joinParent();
