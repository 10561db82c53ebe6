import { runInContext } from 'node:vm';
import { TestEnvironment } from 'jest-environment-node';

const BUILT_INS =
  'Array, Boolean, Error, JSON, Map, Math, Number, Object, Promise, Reflect, RegExp, Set, String, Symbol, WeakMap';

/** In jest's sandbox, each use of a global is a call into Node. As constants they cost what they do outside. */
export default class extends TestEnvironment {
  constructor(...settings) {
    super(...settings);
    runInContext(`const { ${BUILT_INS} } = globalThis;`, this.context);
  }
}
