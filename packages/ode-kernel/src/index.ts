export type { Precision } from "./program/lane-format.js";
