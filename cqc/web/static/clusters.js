// Received colours as dots in the RGB cube, seen from a little above. Blue points up.

const ELEVATION = 0.38;
const CUBE_SHARE = 0.56;
const DOT_RADIUS = 4.5;
const LABEL_REACH = 1.11;
const CORNERS = [0, 1, 2, 3, 4, 5, 6, 7].map((number) => [4, 2, 1].map((bit) => (number & bit ? 255 : 0)));
const LETTERS = "KBGCRMYW";

function projector(side, degrees) {
  const [sine, cosine] = [Math.sin, Math.cos].map((ratio) => ratio((degrees * Math.PI) / 180));
  return (colour, reach = 1) => {
    const [red, green, blue] = colour.map((value) => (value / 255 - 0.5) * side * CUBE_SHARE * reach);
    const depth = red * sine + green * cosine;
    return {
      x: side / 2 + red * cosine - green * sine,
      y: side / 2 - blue * Math.cos(ELEVATION) - depth * Math.sin(ELEVATION),
      depth,
    };
  };
}

function drawCube(context, project) {
  Object.assign(context, { strokeStyle: "#fff7", fillStyle: "#fff", lineWidth: 2 });
  Object.assign(context, { font: "bold 28px sans-serif", textAlign: "center", textBaseline: "middle" });
  context.beginPath();
  for (const [number, corner] of CORNERS.entries()) {
    for (const bit of [4, 2, 1].filter((each) => !(number & each))) {
      const [from, to] = [project(corner), project(CORNERS[number | bit])];
      context.moveTo(from.x, from.y);
      context.lineTo(to.x, to.y);
    }
    const label = project(corner, LABEL_REACH);
    context.fillText(LETTERS[number], label.x, label.y);
  }
  context.stroke();
}

export function drawClusters(canvas, clusters, degrees) {
  const context = canvas.getContext("2d");
  const project = projector(canvas.width, degrees);
  context.clearRect(0, 0, canvas.width, canvas.height);
  drawCube(context, project);
  const dots = clusters.flatMap(({ sent, received }) => received.map((colour) => ({ ...project(colour), sent })));
  for (const { x, y, sent } of dots.sort((one, other) => other.depth - one.depth)) {
    context.fillStyle = `rgb(${sent.join(" ")} / 85%)`;
    context.beginPath();
    context.arc(x, y, DOT_RADIUS, 0, 2 * Math.PI);
    context.fill();
  }
}
