// The campaign page's plots.
const moduleChoice = document.getElementById("module");

async function refreshPlots() {
  await pageLoaded;
  const response = await fetch(`${location.pathname}/plots?module=${encodeURIComponent(moduleChoice.value)}`);
  for (const [name, figure] of Object.entries(await response.json())) {
    await drawPlot(document.getElementById(`plot-${name}`), figure);
  }
}

function openTarget() {
  document.getElementById(location.hash.slice(1))?.closest("details")?.setAttribute("open", "");
}

moduleChoice.addEventListener("change", refreshPlots);
document.addEventListener("acted", () => refreshPlots().catch(() => {}));
window.addEventListener("hashchange", openTarget);
openTarget();
repeatedly(async () => document.hidden || refreshPlots(), 4000);
