import { expect } from "chai";
import { writePlot } from "../../src/output/plot.js";

const plot = (series, x = {}) =>
  writePlot({ title: "t", x: { label: "x", ...x }, y: { label: "y" }, series });

const pointsOf = (svg, shape) =>
  new RegExp(`<${shape} points="(.*?)"`)
    .exec(svg)[1]
    .split(" ")
    .map((pair) => pair.split(",").map(Number));

const diagonal = (...values) => values.map((value) => [value, value]);

describe("a plot", () => {
  it("spaces powers of ten evenly on a log axis, and leaves zero out", () => {
    const svg = plot([{ name: "a", points: diagonal(0, 10, 100, 1000) }], { log: true });
    const [a, b, c, ...rest] = pointsOf(svg, "polyline");
    expect(rest).to.be.empty;
    expect(b[0] - a[0])
      .to.be.closeTo(c[0] - b[0], 0.2)
      .and.above(0);
    expect((b[1] - c[1]) / (a[1] - b[1])).to.be.closeTo(10, 0.1);
  });

  it("draws a band around its line", () => {
    const band = [1, 2].map((x) => [x, x - 1, x + 5]);
    const svg = plot([{ name: "a", points: diagonal(1, 2), band }]);
    const [low, , , high] = pointsOf(svg, "polygon");
    const [[x, y]] = pointsOf(svg, "polyline");
    expect([low[0], high[0]]).to.deep.equal([x, x]);
    expect((y - high[1]) / (low[1] - y)).to.be.closeTo(5, 0.1);
  });

  it("keeps names as text, and survives having nothing to scale by", () => {
    for (const log of [false, true]) {
      for (const points of [[], diagonal(0), diagonal(1)]) {
        const svg = plot([{ name: "<b>&", points }], { log });
        expect(svg)
          .to.contain("&#60;b&#62;&#38;")
          .and.not.match(/NaN|Infinity/);
      }
    }
  });
});
