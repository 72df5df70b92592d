export { tableReader } from "./table-reader.js";
