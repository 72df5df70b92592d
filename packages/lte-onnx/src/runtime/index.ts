export { onnxRuntimeBackend } from "./backend.js";
