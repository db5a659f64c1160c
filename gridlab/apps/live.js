// The browser's half of LiveChart. `vegaEmbed` comes from the bundle that this file is appended to.

function render({ model, el }) {
  let view, spec, shown = {}, queue = Promise.resolve();

  function clicked(event, item) {
    const [x, y] = ["x", "y"].map((name, axis) => {
      const [left, top] = view.origin(), pad = view.padding();
      const pixel = axis ? event.offsetY - top - pad.top : event.offsetX - left - pad.left;
      try { return view.scale(name).invert(pixel); } catch { return null; }
    });
    model.send({ datum: item?.datum ?? null, x, y });
  }

  async function draw() {
    const datasets = model.get("datasets");
    if (!model.get("spec")) return;
    if (spec !== model.get("spec")) {
      spec = shown = null;
      view?.finalize();
      const parsed = Object.entries(datasets).map(([name, rows]) => [name, JSON.parse(rows)]);
      const wanted = model.get("spec");
      const whole = { ...JSON.parse(wanted), datasets: Object.fromEntries(parsed) };
      ({ view } = await vegaEmbed(el, whole, { actions: false, renderer: "canvas" }));
      spec = wanted;
      el.vegaView = view;
      // A drag that pans the map ends in a click too.
      let down = [0, 0];
      view.addEventListener("pointerdown", (event) => (down = [event.clientX, event.clientY]));
      view.addEventListener("click", (event, item) => {
        if (Math.hypot(event.clientX - down[0], event.clientY - down[1]) < 4) clicked(event, item);
      });
    } else {
      for (const [name, rows] of Object.entries(datasets)) {
        if (rows !== shown[name]) view.data(name, JSON.parse(rows));
      }
      await view.resize().runAsync();
    }
    shown = datasets;
    el.dataset.drawn = Number(el.dataset.drawn ?? 0) + 1;
  }

  const redraw = () => {
    queue = queue.then(draw).catch((error) => (el.textContent = `The chart could not be drawn: ${error}`));
  };
  el.classList.add("gridlab-chart");
  model.on("change:spec", redraw);
  model.on("change:datasets", redraw);
  redraw();
  return () => view?.finalize();
}

export default { render };
