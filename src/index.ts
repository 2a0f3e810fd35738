export { CommandError } from './client/api.js';
export type { CommandOptions, Unsubscribe } from './client/types.js';
export { type Problem, RigFileError } from './config/problems.js';
export type { Result, ResultError, TargetResult } from './contract/result.js';
export type { Driver, DriverPort, OpenContext, Target } from './drivers/module/api.js';
export { action, defineDriver, defineRig, property } from './library/define.js';
export { type OpenOptions, type OpenRig, openRig } from './library/open.js';
export type { ServeOptions } from './library/start.js';
export { type ErrorCode, RigError } from './model/errors.js';
