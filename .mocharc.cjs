// tsx's ES module hook alone: with its CommonJS hook too, Mocha would `require` some test files, and
// they would get a second copy of each module, whose errors `instanceof` does not know.
module.exports = { import: "tsx/esm", extension: ["ts"], timeout: 120_000 };
