// For the other @deep-euler packages only. Users take nativeBackend from @deep-euler/ode-ensemble/native.

export { createNativeTarget } from "./native-target.js";
