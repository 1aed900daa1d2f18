import { runInContext } from "node:vm";
import { TestEnvironment } from "jest-environment-node";

const BUILT_INS = "Array, BigInt, Boolean, JSON, Map, Math, Number, Object, Set, String, Symbol, Uint8Array, parseInt";

/**
 * In jest's sandbox each read of a global goes through a slow interceptor, and ethers reads them in its
 * innermost loops. A top-level constant of the same name is found first, and costs nothing.
 */
export default class extends TestEnvironment {
  async setup() {
    await super.setup();
    runInContext(`const { ${BUILT_INS} } = globalThis;`, this.getVmContext());
  }
}
