// The lists that every screen shows.

import { button, byId, h, show } from "./dom.js";
import { attempt, call } from "./link.js";
import { ableCrews, choosePolicy, quickOrder, sendCrew, simpleOrder } from "./orders.js";

const MOST_JOBS = 300;
const SHORT_LIST = 5;
const MOST_CREWS_PROJECTED = 10; // Nobody can scroll a projector.
const CREW_STATES = { standing_by: "standing by", lost: "out of action", off: "off duty" };
const SIGNS = {
  impact: "✸", damage: "■", cascade: "▲", service: "▼", warning: "!", good: "✓", order: "➤", decision: "✎",
  message: "✉", mission: "◆", crew: "·", report: "·", free: "○", busy: "●", standing_by: "‖", lost: "✕",
  step: "◇", off: "–",
};

export function row(key, kind, text, remark, ...rest) {
  return h("li", { class: `row ${kind}`, "data-key": key },
    h("span", { class: "sign", "aria-hidden": "true" }, SIGNS[kind]),
    h("span", { class: "text" }, text, remark && h("small", null, remark)), rest);
}

export function lineRow(line, key, ...rest) {
  const made = row(key, line.kind, [line.by && h("b", null, `${line.by}: `), line.text], line.reason && `Reason: ${line.reason}`, rest);
  made.prepend(h("time", { title: line.clock }, line.clock.replace(/ \d{4}-(\d\d-\d\d)/, " $1")));
  return made;
}

export function showServices(view) {
  show(byId("services"), view.services.map((service) =>
    h("li", { class: `${service.is_up ? "up" : "down"}${service.districts.length ? " detailed" : ""}` },
      h("b", null, service.name),
      `${service.is_up ? "✓ Up" : "✕ Down"}, ${service.share} `,
      service.level < 1 && h("small", null, `needs\u00a0${service.required}`),
      service.out && h("p", null, service.out),
      !service.is_up && !service.is_critical && h("p", { class: "dim" }, "The limit on outages does not apply to it."),
      h("div", { class: "districts" }, service.districts.map((text) => h("small", null, text))))));
}

const commands = (setup, job) => job.pools.some((pool) => setup.commands.includes(pool));

export function showJobs(setup, view) {
  const queues = new Map();
  // Those that wait come first, since they are the ones to decide on.
  const isOpen = (job) => job.is_waiting && !job.is_hidden;
  const listed = [...view.jobs].sort((one, other) => isOpen(other) - isOpen(one)).slice(0, MOST_JOBS);
  for (const job of view.jobs.filter((each) => listed.includes(each))) queues.set(job.queue, []);
  for (const job of listed) queues.get(job.queue).push(job);
  const notes = [...view.backups.map(([, text]) => text)];
  // A standby is off by design, which is no cause for alarm.
  const cutOff = view.cut_off.filter((element) => !setup.standbys.includes(element) && !view.jobs.some((job) => job.element === element && !job.is_step));
  if (cutOff.length) notes.push(`Cut off: ${cutOff.slice(0, 12).map((e) => setup.labels[e]).join(", ")}${cutOff.length > 12 ? ", …" : ""}`);
  const isOwn = ([, jobs]) => jobs.some((job) => commands(setup, job));
  show(byId("jobs"),
    h("ul", { "data-key": "conditions" }, view.conditions.map((text) => row(text, "warning", text))),
    view.jobs.every((job) => job.is_step) && h("p", { class: "dim" }, setup.run ? "Nothing is damaged." : "No damage is reported."),
    [...queues].sort((one, other) => isOwn(other) - isOwn(one)).map(([name, jobs]) => h("div", { "data-key": name },
      h("div", { class: "bar" }, h("h3", null, name, " ", h("small", null, tally(jobs.map(stageOf)))),
        isOwn([name, jobs]) && adviceButton(view, name, jobs)),
      jobs.length > SHORT_LIST && advised(jobs).length > 0 &&
        h("p", { class: "advice" }, `Advice: first ${advised(jobs).slice(0, 3).map((job) => setup.labels[job.element]).join(", then ")}.`),
      h("ol", null, jobs.map((job) => jobRow(setup, view, job, jobs.filter(isOpen)))))),
    view.jobs.length > MOST_JOBS && h("p", { class: "dim" }, `And ${view.jobs.length - MOST_JOBS} more.`),
    h("ul", { "data-key": "notes" }, notes.map((text) => row(text, "warning", text))));
  show(byId("gains-remark"), view.gains_remark);
}

const stageOf = (job) => (job.is_hidden ? "not detected" : job.is_waiting ? "waiting" : job.is_under_way ? "under way" : "");
const advised = (jobs) => jobs.filter((job) => job.advice).sort((one, other) => one.advice - other.advice);

// Such as "9 busy, 3 free". A short list speaks for itself.
function tally(words, short = SHORT_LIST) {
  const counted = (word) => `${words.filter((each) => each === word).length} ${word}`.replaceAll(" ", "\u00a0");
  return words.length > short ? [...new Set(words)].filter(Boolean).map(counted).join(", ") : "";
}

function adviceButton(view, queue, jobs) {
  return view.has_advice && !view.is_over && advised(jobs).length > 1 && button("Follow the advice", `${queue}: follow the advice`, () =>
    simpleOrder(`${queue}: follow the advice`, { kind: "reorder", jobs: advised(jobs).map((job) => job.key) },
      "It aims at the least lost service, from mean times and the damage that is detected. Later reports do not change this order."));
}

function jobRow(setup, view, job, waiting) {
  const place = waiting.indexOf(job);
  const canOrder = !view.is_over && place >= 0 && commands(setup, job);
  const raised = [...waiting.slice(0, Math.max(place - 1, 0)), job, waiting[place - 1]];
  const title = [h("b", null, setup.labels[job.element]), ` ${job.what.toLowerCase()}`,
    job.is_hidden && h("span", { class: "tag hidden" }, "not detected"),
    job.is_first && job.is_waiting && h("span", { class: "tag" }, `no. ${place + 1} by order`),
    job.advice && h("span", { class: "tag advice" }, `advice: no. ${job.advice}`)];
  const remark = h("small", { class: "below" }, [`${job.status}.${job.usual ? ` Mean work ${job.usual.replace(" ", "\u00a0")}.` : ""}`,
    job.gain && h("span", { class: "gain" }, `${job.gain}.`)]);
  return row(JSON.stringify(job.key), job.cascade >= 0 ? "cascade" : job.is_step ? "step" : "damage", title, "",
    canOrder && place > 0 && button("↑", `Move up ${job.name}`, () => quickOrder({ kind: "reorder", jobs: raised.map((e) => e.key) })),
    canOrder && !(place === 0 && job.is_first) &&
      button("First", `Put first ${job.name}`, () => simpleOrder(`Put first ${job.name}`, { kind: "reorder", jobs: [job.key] },
        "The next crew that comes free takes it, once the work can start.")),
    canOrder && job.is_ready && ableCrews(setup, view, job).length > 0 &&
      button("Send", `Send a crew to ${job.name}`, () => sendCrew(setup, view, job)),
    !view.is_over && job.spare_pools.some((pool) => setup.commands.includes(pool)) &&
      button("Spare", `Give the next spare to ${job.name}`, () => simpleOrder(`Give the next spare to ${job.name}`, { kind: "spare", job: job.key },
        "It gets the next one that reaches any depot, before the other jobs that wait.")),
    remark);
}

export function showCrews(setup, view) {
  const mayOrder = (pool) => !view.is_over && setup.commands.includes(pool);
  const pools = view.pools.map((pool, number) => [pool, mayOrder(number)]).sort((one, other) => other[1] - one[1]);
  const isBrief = setup.role === "projector" && view.pools.flatMap((pool) => pool.crews).length > MOST_CREWS_PROJECTED;
  const crewRow = (crew, isOpen) => row(crew.key[1], crew.state, [h("b", null, `#${crew.key[1]} `), crew.status], "",
    isOpen && crew.state === "busy" && button("Recall", `Recall ${crew.name}`, () =>
      simpleOrder(`Recall ${crew.name}`, { kind: "recall", crew: crew.key, leaving: crew.job },
        "It stands by until it is sent or released. The work done is kept.")),
    isOpen && crew.state === "standing_by" && button("Release", `Release ${crew.name}`, () =>
      simpleOrder(`Return ${crew.name} to dispatch`, { kind: "release", crew: crew.key })));
  const helpRow = (help) => row(help.key, help.can_call ? "free" : "busy", help.name, help.status,
    mayOrder(help.pool) && help.can_call && button("Call", `Call ${help.name}`, () =>
      simpleOrder(`Call ${help.name}`, { kind: "help", name: help.key }, `${help.status}.`)));
  show(byId("crews"),
    !view.pools.length && h("p", { class: "dim" }, "This scenario has no crews to command."),
    pools.map(([pool, isOpen]) => [
      h("div", { class: "bar" },
        h("h3", null, pool.name, " ", h("small", null, pool.policies.find(([key]) => key === pool.policy)[1])),
        isOpen && button("Dispatch", `Dispatch of ${pool.name}`, () => choosePolicy(pool))),
      h("p", null, tally(pool.crews.map((crew) => CREW_STATES[crew.state] ?? crew.state), isBrief ? 0 : SHORT_LIST)),
      !isBrief && h("ul", null, pool.crews.map((crew) => crewRow(crew, isOpen))),
      h("p", { class: "dim" }, pool.remark),
    ]),
    view.help.length > 0 && [h("h3", null, "Outside help"), h("ul", null, view.help.map(helpRow))],
    view.spares.length > 0 && [h("h3", null, "Spares"),
      h("ul", null, view.spares.map((spare) => row(spare.name, "crew", [h("b", null, spare.name), ` ${spare.status}`])))],
    view.reserves.length > 0 && [h("h3", null, "Reserves"), h("ul", null, view.reserves.map((reserve) =>
      row(reserve.name, "crew", [h("b", null, reserve.name), ` ${reserve.status}`], reserve.units.map((unit) => unit.status).join("; "))))]);
}

// The latest comes first. `extra` adds the facilitator's buttons to a line.
export function showLog(view, extra, whole) {
  const [lines, first] = whole ? [whole, 0] : [view.log, view.earlier];
  show(byId("log"), h("ol", null, lines.map((line, place) => lineRow(line, first + place, extra?.(line))).reverse()),
    first > 0 && button(`Show ${first} earlier lines`, null, () => attempt(call("log").then((all) => showLog(view, extra, all)))));
}
