// Given to a worker whose options would leave it without `calltime/register`.
import { bootstrap } from '../../core/realm.js';
import type * as Preload from './preload.js';

bootstrap<typeof Preload>(module).joinParent();
