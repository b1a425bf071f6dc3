/** Adds zooming, panning and a situation's path. The page holds all its facts without it. */
export const SCRIPT = `
document.documentElement.classList.add("script");

function viewOf(section) {
  const frame = section.querySelector(".graph");
  const svg = frame.querySelector("svg");
  const clear = section.querySelector("[data-do=clear]");
  const { width, height } = svg.getBoundingClientRect();
  const gaps = [...svg.querySelectorAll(".edge.uncovered")];
  let scale = 1;
  let gap = -1;
  let origin;

  function zoom(wanted, x = frame.clientWidth / 2, y = frame.clientHeight / 2) {
    const before = svg.getBoundingClientRect();
    const { left, top } = frame.getBoundingClientRect();
    const [across, down] = [(left + x - before.left) / scale, (top + y - before.top) / scale];
    scale = Math.min(Math.max(wanted, 0.02), 3);
    svg.style.width = width * scale + "px";
    svg.style.height = height * scale + "px";
    frame.scrollTo(across * scale - x, down * scale - y);
  }

  function centre(element) {
    const [inner, outer] = [element.getBoundingClientRect(), frame.getBoundingClientRect()];
    frame.scrollBy(
      inner.left + inner.width / 2 - outer.left - outer.width / 2,
      inner.top + inner.height / 2 - outer.top - outer.height / 2,
    );
  }

  function light(edges) {
    for (const edge of svg.querySelectorAll(".lit")) edge.classList.remove("lit");
    for (const edge of edges) edge.classList.add("lit");
    svg.classList.remove("tracing");
    clear.hidden = true;
  }

  function show(edge) {
    light([edge]);
    if (scale < 0.7) zoom(1);
    centre(edge.querySelector("text"));
  }

  function trace(row) {
    const ids = row.dataset.edges.split(" ").map((edge) => section.id + "-" + edge);
    const edges = ids.flatMap((id) => document.getElementById(id) ?? []);
    light(edges);
    svg.classList.add("tracing");
    clear.textContent = "Showing " + row.id + ": back to its row";
    clear.hidden = false;
    origin = row;
    section.scrollIntoView();
    centre(edges.at(-1));
  }

  const actions = {
    in: () => zoom(scale * 1.3),
    out: () => zoom(scale / 1.3),
    actual: () => zoom(1),
    fit: () => zoom(Math.min(frame.clientWidth / width, frame.clientHeight / height) * 0.99),
    next: () => show(gaps[++gap % gaps.length]),
    clear: () => (light([]), origin.scrollIntoView({ block: "center" })),
  };
  section.addEventListener("click", ({ target }) => actions[target.dataset.do]?.());
  frame.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    const { left, top } = frame.getBoundingClientRect();
    zoom(scale * Math.exp(-event.deltaY / 400), event.clientX - left, event.clientY - top);
  }, { passive: false });
  frame.addEventListener("pointermove", (event) => {
    if (event.buttons === 1 && event.pointerType === "mouse" && svg.contains(event.target)) {
      frame.scrollBy(-event.movementX, -event.movementY);
    }
  });

  zoom(Math.min(1, Math.max(0.75, (frame.clientWidth - 2) / width)));
  centre(svg.querySelector(".node.start"));
  return { show, trace };
}

const views = new Map([...document.querySelectorAll(".flow")].map((s) => [s.id, viewOf(s)]));

document.addEventListener("click", (event) => {
  if (event.target.matches(".trace")) {
    const row = event.target.closest("tr");
    views.get(row.dataset.op).trace(row);
  }
  const linked = document.getElementById(event.target.hash?.slice(1));
  if (linked?.matches(".edge")) {
    event.preventDefault();
    const section = linked.closest(".flow");
    section.scrollIntoView();
    views.get(section.id).show(linked);
  }
});
`;
