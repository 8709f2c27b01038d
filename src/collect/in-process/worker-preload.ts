// Given to a worker whose options would leave it without `calltime/register`.
import { joinParent } from './agent/join.js';

joinParent();
