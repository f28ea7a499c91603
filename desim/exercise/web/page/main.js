// The page keeps no state of the exercise: it shows each view that the server sends.

import { rewindButton, setUpControls, showControls } from "./controls.js";
import { ask, byId, field, h, input, once, show, showTab } from "./dom.js";
import { attempt, call, follow, keepName, storedName } from "./link.js";
import { showMap, zoomMap } from "./map.js";
import { showBanner } from "./messages.js";
import { recordDecision, runForecast, showForecast } from "./orders.js";
import { showCrews, showJobs, showLog, showServices } from "./panels.js";

const MISSION_SIGNS = { good: "✓", outage: "⚠", failed: "✕" };
const LARGE = 1000; // Elements. A room would wait a minute for 400 futures.

const setup = await call("setup");
const isFacilitator = setup.role === "facilitator";
const seesAll = isFacilitator || setup.role === "evaluator";
const isProjector = setup.role === "projector";
const TITLES = { facilitator: "Facilitator", evaluator: "Evaluator", players: "Players", projector: "Projector" };
const hasOwnRole = !Object.hasOwn(TITLES, setup.role);
const roleName = hasOwnRole ? setup.role : TITLES[setup.role];
let view, shown;

function showAll(latest) {
  view = latest;
  showForecast(view.forecast, view.stamp);
  // A forecast's progress changes nothing else.
  const rest = JSON.stringify({ ...view, forecast: null });
  if (rest === shown) return;
  shown = rest;
  const sight = seesAll ? `: this screen shows the truth. ${setup.run}` : ": only what has been reported";
  show(byId("role"), h("b", null, roleName), h("span", { class: "roomy" }, sight), view.branch > 1 && `. Branch ${view.branch}`);
  show(byId("clock"), view.clock);
  show(byId("elapsed"), view.is_over ? "The exercise is over" : `${view.speed ? "▶ Running, " : ""}${view.elapsed}`);
  const { state, title, remarks } = view.mission;
  show(byId("mission"), h("div", { class: state }, h("b", null, `${MISSION_SIGNS[state]} ${title}`), remarks.join(" ")));
  byId("forecast-start").disabled = view.is_over;
  showServices(view);
  showJobs(setup, view);
  showCrews(setup, view);
  showBanner(setup, view);
  show(byId("tabs").children[1], "Damage", view.jobs.length > 0 && ` ${view.jobs.length}`);
  showLog(view, isFacilitator ? rewindButton : null);
  if (seesAll) showControls(setup, view);
  showMap(setup, view);
}

function showBriefing() {
  const list = (title, items) => items.length > 0 && [h("h3", null, title), h("ul", null, items.map((each) => h("li", null, each)))];
  const parts = [h("p", null, setup.briefing), setup.duty && [h("h3", null, `Your role: ${roleName}`), h("p", null, setup.duty)],
    list("Objectives", setup.objectives), list("The mission", setup.rules)];
  if (!hasOwnRole) return ask("Briefing", parts);
  ask("Briefing", [parts, field("Your name", input("by", { maxlength: 60, value: storedName() }))], { Join: ({ by }) => keepName(by) });
}

document.title = `${roleName}: ${setup.name}`;
document.body.className = seesAll ? `staff ${setup.role}` : isProjector ? "projector" : "";
show(byId("name"), setup.name);
show(byId("jobs-title"), seesAll ? "Damage" : "Known damage");
if (setup.labels.length > LARGE) byId("futures").value = 100;
byId("briefing").onclick = showBriefing;
byId("note").hidden = !setup.plays && !isFacilitator;
byId("note").onclick = recordDecision;
byId("forecast-start").onclick = once(() => attempt(runForecast()));
byId("zoom-in").onclick = () => zoomMap(2, setup, view);
byId("zoom-out").onclick = () => zoomMap(0.5, setup, view);
for (const tab of byId("tabs").children) tab.onclick = () => showTab(tab.dataset.tab);
showTab(setup.role === "evaluator" ? "ahead" : setup.plays && setup.commands.length ? "damage" : "system");
if (seesAll) setUpControls(setup);
if (hasOwnRole && sessionStorage.getItem("name") === null) showBriefing();
new ResizeObserver(() => view && byId("map") && showMap(setup, view)).observe(byId("map"));
follow(showAll);
