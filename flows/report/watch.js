// Makes the still maps of watch.html.jinja move. If anything here fails, they stay as they are.
(async () => {
  const FIGURES = ["waiting", "moving", "busy", "lost", "served"], FIRST_OF_REQUESTS = 3;
  const STEP_MILLISECONDS = 700, MOST_ZOOM = 16;
  const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

  const section = document.getElementById("watch");
  const bytes = Uint8Array.from(atob(section.dataset.day), (letter) => letter.charCodeAt(0));
  // `tenths` is side × hour × figure × zone, and `totals` is side × hour × figure.
  const day = await new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"))).json();
  const control = (name) => section.querySelector(`[name=${name}]`);
  const slider = control("hour"), zoneList = control("zone"), panels = [...section.querySelectorAll("figure")];
  const { width, height } = section.querySelector("svg").viewBox.baseVal;
  let zoom = 1, timer = null, pointedAt = null;

  const sideOf = (panel) => panel.querySelector("select")?.selectedIndex ?? panels.indexOf(panel);
  const tenthsOf = (panel) => day.tenths[sideOf(panel)][slider.value];
  const chosenPoint = () => day.points[zoneList.selectedIndex];

  function radius(tenths, column, zone) {
    let sum = 0;
    for (let inner = column < FIRST_OF_REQUESTS ? 0 : FIRST_OF_REQUESTS; inner <= column; inner++) sum += tenths[inner][zone];
    return Math.sqrt((day.unitArea * sum) / 10) / zoom ** 0.75;
  }

  function halfDiscs(tenths, column) {
    return day.points.map((point, zone) => {
      if (!point || !tenths[column][zone]) return "";
      const r = radius(tenths, column, zone);
      return `M${point[0]} ${point[1] - r}a${r} ${r} 0 0 ${Number(column >= FIRST_OF_REQUESTS)} 0 ${2 * r}z`;
    }).join("");
  }

  function write(line, values, maximumFractionDigits) {
    line.querySelectorAll("b").forEach((cell, column) => {
      cell.textContent = values[column].toLocaleString("en", { maximumFractionDigits });
    });
  }

  function showZone() {
    const zone = pointedAt ?? zoneList.selectedIndex, point = day.points[zone];
    for (const panel of panels) {
      const tenths = tenthsOf(panel), ring = panel.querySelector(".chosen");
      panel.querySelector(".name").textContent = day.zones[zone];
      write(panel.querySelector(".zone"), tenths.map((figure) => figure[zone] / 10), 1);
      const outermost = Math.max(...FIGURES.map((_, column) => radius(tenths, column, zone)));
      ring.setAttribute("r", point ? outermost + 6 / zoom : 0);
      ring.setAttribute("transform", `translate(${point ?? 0})`);
    }
  }

  function draw() {
    slider.setAttribute("aria-valuetext", day.hours[slider.value]);
    for (const panel of panels) {
      FIGURES.forEach((figure, column) => {
        panel.querySelector(`path.${figure}`).setAttribute("d", halfDiscs(tenthsOf(panel), column));
      });
      panel.querySelector("time").textContent = day.hours[slider.value];
      write(panel.querySelector(".all"), day.totals[sideOf(panel)][slider.value], 0);
    }
    showZone();
  }

  function zoomOnZone(factor) {
    pointedAt = null;
    zoom = Math.min(Math.max(zoom * factor, 1), MOST_ZOOM);
    const middle = chosenPoint() ?? [width / 2, height / 2];
    const corner = [width, height].map((all, axis) => Math.min(Math.max(middle[axis] - all / zoom / 2, 0), all - all / zoom));
    for (const panel of panels) panel.querySelector("svg").setAttribute("viewBox", [...corner, width / zoom, height / zoom]);
    control("in").setAttribute("aria-disabled", zoom === MOST_ZOOM);
    control("out").setAttribute("aria-disabled", zoom === 1);
    draw();
  }

  // With a `direction`, only zones that lie that way count, and those straight ahead count as nearer.
  function nearestZone([x, y], direction) {
    let least = Infinity, nearest = zoneList.selectedIndex;
    day.points.forEach((point, zone) => {
      if (!point) return;
      const dx = point[0] - x, dy = point[1] - y, distance = Math.hypot(dx, dy);
      const ahead = direction ? (dx * direction[0] + dy * direction[1]) / distance : 1;
      if (ahead > 0 && distance / ahead ** 2 < least) [least, nearest] = [distance / ahead ** 2, zone];
    });
    return nearest;
  }

  function nextHour() {
    slider.value = (slider.valueAsNumber + 1) % day.hours.length;
    draw();
  }

  function play(isOn) {
    clearInterval(timer);
    timer = isOn ? setInterval(nextHour, STEP_MILLISECONDS) : null;
    control("play").textContent = isOn ? "Pause" : "Play";
    for (const panel of panels) panel.querySelector(".zone").setAttribute("aria-live", isOn ? "off" : "polite");
  }

  for (const panel of panels) {
    const map = panel.querySelector("svg"), sideList = panel.querySelector("select");
    map.tabIndex = 0;
    map.onpointermove = map.onclick = (event) => {
      const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(map.getScreenCTM().inverse());
      pointedAt = nearestZone([x, y]);
      if (event.type === "click") zoneList.selectedIndex = pointedAt;
      showZone();
    };
    map.onpointerleave = () => { pointedAt = null; showZone(); };
    map.onkeydown = (event) => {
      if (!ARROWS[event.key] || event.altKey) return;
      event.preventDefault();
      zoneList.selectedIndex = nearestZone(chosenPoint() ?? [width / 2, height / 2], ARROWS[event.key]);
      zoomOnZone(1);
    };
    sideList?.addEventListener("change", draw);
  }
  for (const name of day.zones) zoneList.add(new Option(name));
  zoneList.onchange = () => zoomOnZone(1);
  slider.oninput = () => { play(false); draw(); };
  control("play").onclick = () => play(timer === null);
  control("in").onclick = () => zoomOnZone(2);
  control("out").onclick = () => zoomOnZone(1 / 2);
  zoomOnZone(1);

  for (const part of section.querySelectorAll("[hidden]")) part.hidden = false;
  for (const heading of section.querySelectorAll("h3")) heading.hidden = day.tenths.length > 2;
  section.querySelector("details").open = false;
})();
