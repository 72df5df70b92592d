// For the other @deep-euler packages only. Users take nativeBackend from @deep-euler/ode-ensemble/native.

export { printPrelude } from "../targets/c/prelude.js";
export { createNativeTarget, NativeCompiler } from "./native-target.js";
