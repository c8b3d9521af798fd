// Shows the plots that sketch.py drew, and the values at the stop nearest to the pointer.

function element(tag, className, textContent = "") {
  return Object.assign(document.createElement(tag), { className, textContent });
}

function follow(field, { upright, stops }) {
  const pointer = element("div", upright ? "pointer upright" : "pointer");
  const readout = element("div", "readout");
  field.onpointermove = field.onpointerdown = (event) => {
    const box = field.getBoundingClientRect();
    const x = (100 * (event.clientX - box.left)) / box.width;
    const y = (100 * (event.clientY - box.top)) / box.height;
    const distance = ([place]) => Math.abs(place - (upright ? y : x));
    const [place, heading, lines] = stops.reduce((best, stop) => (distance(stop) < distance(best) ? stop : best));

    readout.replaceChildren(element("b", "", heading));
    for (const [colour, words] of lines) {
      readout.appendChild(element("div", "", words)).style.borderColor = colour;
    }
    readout.style.left = x > 50 ? "0" : ""; // out of the pointer's way
    readout.style.right = x > 50 ? "" : "0";
    pointer.style[upright ? "top" : "left"] = `${place}%`;
    field.append(pointer, readout);
  };
}

export default function ({ data, parentElement }) {
  const plots = parentElement.querySelector(".plots");
  plots.innerHTML = data.plots.map((plot) => plot.html).join(""); // svg.py has escaped every word
  plots.querySelectorAll(".field").forEach((field, number) => follow(field, data.plots[number]));
}
