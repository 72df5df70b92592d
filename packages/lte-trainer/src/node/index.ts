export { nativeLm, threadedLm } from "./threaded-lm.js";
