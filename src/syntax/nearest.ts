export * from "../ir/nearest.js";
