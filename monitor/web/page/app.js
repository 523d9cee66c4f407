// Picks the view that the URL names, keeps it fresh, and says when it is not.

import { CausesView } from "./causes.js";
import { html, show } from "./dom.js";
import { Feed, loginAddress } from "./feed.js";
import { LineView } from "./line/view.js";
import { PlantView } from "./plant.js";
import { followSession } from "./session.js";
import { clock, setZone, zone } from "./time.js";
import { sentence } from "./words.js";

const HALTS = {
  all: "Nothing is being judged",
  here: "Nothing is being judged here",
  some: "Some lines are not being judged",
};
const NOTICES_SHOWN = 2;
const MANY_LINES = 60; // Each card takes the worker some of its time for judging.

const element = (selector) => document.querySelector(selector);
const page = {
  main: element("main"),
  search: element("#search input"),
  refresh: () => feed.refresh(),
  noticesChanged: showNotices,
};
const feed = new Feed(() => view.address(), take, 1);
const view = new ({ line: LineView, causes: CausesView }[location.pathname.split("/").at(-1)] ?? PlantView)(
  page,
);
const moreNotices = html("details");
let latest = null;

function take({ data, status }) {
  if (status === 401) {
    location.replace(loginAddress());
  } else if (data) {
    latest = data;
    feed.every = data.lines?.length > MANY_LINES ? 2 : 1;
    setZone(data.zone);
    showState(data.halt ? "halted" : "live", data.halt && HALTS[data.halt.extent], data.halt?.reason);
    show(element("#clock"), html("b", {}, clock(data.now).slice(0, 5)), ` ${zone.replaceAll("_", " ")}`);
    view.update(data);
    showNotices();
  } else {
    showState(
      "lost",
      "Connection lost",
      `${latest ? `This is how things stood at ${clock(latest.now)}. ` : ""}Trying again…`,
    );
  }
}

function showState(state, headline, reason) {
  document.body.dataset.state = state;
  show(element("#connection"), { live: "● Live", halted: "■ Not judging", lost: "✕ Offline" }[state]);
  show(element("#halt"), headline && [html("strong", {}, `${headline}. `), html("span", {}, reason)]);
  element("#halt").hidden = !headline;
}

function showNotices() {
  const notices = [...view.notices, ...(latest?.notices ?? [])].map((text) => html("p", {}, sentence(text)));
  const rest = notices.length > NOTICES_SHOWN + 1 ? notices.splice(NOTICES_SHOWN) : [];
  show(element("#notices div"), notices);
  show(moreNotices, html("summary", {}, `${rest.length} more notices`), rest);
  moreNotices.hidden = !rest.length;
}

element("#notices").append(moreNotices);
showNotices();
followSession(element("#session"), () => latest && view.update(latest));
feed.refresh();
