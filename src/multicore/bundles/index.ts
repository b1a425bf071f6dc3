export { Bundler, type Effects } from "./bundler.js";
export { attributer } from "./attributes.js";
