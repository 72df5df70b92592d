export { threadedLm } from "./threaded-lm.js";
