import { runInThisContext } from 'node:vm';

/** Node's own `require`, from outside Jest's sandbox. Unlike Jest's, it takes a package that is an ES module. */
export const nativeRequire = runInThisContext('process').getBuiltinModule('module').createRequire(__filename);
