'use strict';

// The page holds more points than a plot has pixels. Bokeh is given only the extremes of the span in view.
window.mainPlots = (async () => {
  const BUCKETS = 900;
  const FEW_ENOUGH_FOR_DOTS = 120;
  const AROUND_A_MOMENT_S = 3;
  const AFTER_A_START_S = 40;
  const ARRAYS = { f8: Float64Array, f4: Float32Array, i4: Int32Array, u1: Uint8Array };

  const byId = (id) => document.getElementById(id);
  const all = (selector) => [...document.querySelectorAll(selector)];
  function unpack([kind, text]) {
    const binary = atob(text);
    const bytes = new Uint8Array(binary.length);
    for (let index = 0; index < bytes.length; index++) bytes[index] = binary.charCodeAt(index);
    return new ARRAYS[kind](bytes.buffer);
  }

  const data = JSON.parse(byId('data').textContent);
  const wrapped = (degrees, lowest) => (degrees < lowest || degrees > lowest + 360 ? degrees - 360 * Math.floor((degrees - lowest) / 360) : degrees);
  const tracks = data.tracks.map((track, number) => {
    const angles = track.angles.map((each) => Float64Array.from(unpack(each), (value) => value / 1000));
    const rows = document.querySelector(`[data-series="${number}"]`);
    return {
      ...track,
      t: unpack(track.t),
      broken: unpack(track.broken),
      angles,
      drawn: angles.map((values, axis) => (data.lowest ? values.map((value) => wrapped(value, data.lowest[axis])) : values)),
      colour: data.colours[number % data.colours.length],
      shown: rows.querySelector('[type=checkbox]'),
      posed: rows.querySelector('[type=radio]'),
      cells: [...rows.querySelectorAll('.values td')].slice(1),
    };
  });
  const overlays = data.overlays.map((curves) => curves.map(({ t, y }) => ({ t: unpack(t), y: unpack(y) })));
  const first = Math.min(...tracks.map((track) => track.t[0]));
  const last = Math.max(first + 0.001, ...tracks.map((track) => track.t.at(-1)));
  const margin = (last - first) / 200;
  let [cursor, isPinned, cameFrom] = [first, false, null];

  window.onPlotEvent = () => {};
  await Bokeh.embed.embed_item(data.plots);
  const models = new Map();
  const model = (name) => models.get(name) ?? models.set(name, Bokeh.documents[0].get_model_by_name(name)).get(name);
  const time = model('time');
  const plots = [0, 1, 2, 3].map((number) => model(`plot ${number}`)).filter(Boolean);

  function firstFrom(times, seconds) {
    let [low, high] = [0, times.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (times[middle] < seconds) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  function nearest(times, seconds) {
    const after = Math.min(firstFrom(times, seconds), times.length - 1);
    return after && seconds - times[after - 1] < times[after] - seconds ? after - 1 : after;
  }

  // Each unbroken run within a bucket keeps its ends and its extremes.
  function inView(times, values, stopsAfter) {
    const end = Math.min(firstFrom(times, time.end) + 1, times.length);
    const start = Math.max(firstFrom(times, time.start) - 1, 0);
    const width = (time.end - time.start) / BUCKETS;
    const [line, dots] = [{ x: [], y: [] }, { x: [], y: [] }];
    const add = (points, x, y) => (points.x.push(x), points.y.push(y));
    for (let from = start, to; from < end; from = to + 1) {
      let [lowest, highest] = [from, from];
      for (to = from; to + 1 < end && !stopsAfter(to) && times[to + 1] - times[from] < width; ) {
        to += 1;
        if (values[to] < values[lowest]) lowest = to;
        if (values[to] > values[highest]) highest = to;
      }
      const isAlone = (from === 0 || stopsAfter(from - 1)) && (to === times.length - 1 || stopsAfter(to));
      for (const index of new Set([from, Math.min(lowest, highest), Math.max(lowest, highest), to])) {
        add(line, times[index], values[index]);
        if (isAlone || end - start < FEW_ENOUGH_FOR_DOTS) add(dots, times[index], values[index]);
      }
      if (stopsAfter(to)) add(line, times[to], NaN);
    }
    return { line, dots };
  }

  function fit(plot, lines) {
    let [low, high] = [Infinity, -Infinity];
    for (const value of lines.flatMap((line) => line.y).filter(Number.isFinite)) {
      [low, high] = [Math.min(low, value), Math.max(high, value)];
    }
    const room = Math.max((high - low) * 0.12, 0.005);
    if (low <= high) plot.y_range.setv({ start: low - room, end: high + room });
    return high + room / 2;
  }

  function redraw() {
    const shown = tracks.filter((track) => track.shown.checked);
    const gaps = shown.flatMap((track) => track.gaps);
    for (const axis of [0, 1, 2]) {
      const lines = tracks.map((track, number) => {
        const values = track.drawn[axis];
        const stopsAfter = (index) => track.broken[index] || (data.lowest && Math.abs(values[index + 1] - values[index]) > 180);
        const { line, dots } = inView(track.shown.checked ? track.t : [], values, stopsAfter);
        model(`dots ${number} ${axis}`).data = dots;
        return (model(`track ${number} ${axis}`).data = line);
      });
      const top = fit(plots[axis], lines);
      for (const kind of ['spikes', 'steps']) {
        const x = shown.flatMap((track) => track[kind]);
        model(`${kind} ${axis}`).data = { x, y: x.map(() => top) };
      }
      model(`gaps ${axis}`).data = { left: gaps.map((gap) => gap[0]), right: gaps.map((gap) => gap[1]) };
    }
    if (overlays.length) {
      const curves = overlays[byId('overlay').value] ?? [];
      plots[3].visible = curves.length > 0;
      byId('curves').hidden = !curves.length;
      const stops = (y) => (index) => Number.isNaN(y[index] + y[index + 1]);
      fit(plots[3], curves.map(({ t, y }, number) => (model(`curve ${number}`).data = inView(t, y, stops(y)).line)));
    }
    moveCursor(cursor);
  }

  function moveCursor(seconds) {
    cursor = Math.min(Math.max(seconds, time.start, first), time.end, last);
    const pixel = (time.end - time.start) / 300;
    for (const track of tracks) {
      const index = nearest(track.t, cursor);
      const before = track.t[index] > cursor ? index - 1 : index;
      // No angle is made up where the series has none.
      const isGap = before < 0 || before >= track.t.length - 1 || track.broken[before];
      const angles = isGap && Math.abs(track.t[index] - cursor) > pixel ? null : track.angles.map((each) => each[index]);
      const values = angles && track.shown.checked ? [track.t[index], ...angles] : [];
      track.cells.forEach((cell, column) => (cell.textContent = values[column]?.toFixed(3) ?? '–'));
      if (track.posed.checked) {
        drawPose(track, angles);
        byId('cursor').setAttribute('aria-valuetext', `${cursor.toFixed(3)} s: ${angles ? `heading ${angles[0]}, attitude ${angles[1]}, bank ${angles[2]}` : 'no data'}`);
      }
    }
    plots.forEach((_, number) => (model(`cursor ${number}`).location = cursor));
    byId('cursor').value = (1000 * (cursor - time.start)) / (time.end - time.start);
  }

  function view(start, end) {
    const span = Math.min(Math.max(end - start, 0.001), last - first + 2 * margin);
    const from = Math.min(Math.max(start, first - margin), last + margin - span);
    time.setv({ start: from, end: from + span });
    redraw();
  }
  const viewAll = () => view(first - margin, last + margin);

  function stepCursor(direction) {
    const times = tracks.find((track) => track.posed.checked).t;
    // A sample at a time once they can be told apart, and else a visible step.
    const least = direction * Math.max((time.end - time.start) / 500, 1e-9);
    const seconds = times[firstFrom(times, cursor + least) - (direction < 0)] ?? cursor;
    if (seconds < time.start || seconds > time.end) view(time.start + seconds - cursor, time.end + seconds - cursor);
    moveCursor(seconds);
  }

  // Else the mouse, on its way to a button, would take the cursor away from what is to be zoomed.
  function pin(state) {
    isPinned = state;
    byId('unpin').hidden = !state;
    plots.forEach((_, number) => model(`cursor ${number}`).setv({ line_width: state ? 2 : 1, line_dash: state ? [] : [3, 3] }));
  }

  function showFinding({ track: number, moment, lasts }, button) {
    const track = tracks[number];
    track.shown.checked = track.posed.checked = true;
    const overlay = byId('overlay')?.querySelector(`[data-track="${number}"]`);
    if (overlay) overlay.selected = true;
    view(Number(moment) - AROUND_A_MOMENT_S, Number(moment) + (lasts === undefined ? AROUND_A_MOMENT_S : AFTER_A_START_S));
    moveCursor(track.t[nearest(track.t, Number(moment))]);
    pin(true);
    if (!history.state?.explores) history.pushState({ explores: true }, '');
    [cameFrom, byId('back').hidden] = [button, false];
    byId('explore').scrollIntoView();
    byId('cursor').focus({ preventScroll: true });
  }

  let isDue = false;
  time.change.connect(() => {
    if (!isDue) requestAnimationFrame(() => ((isDue = false), redraw()));
    isDue = true;
  });
  window.onPlotEvent = ({ event_name: name, x }) => {
    if (name === 'doubletap') return viewAll(), pin(false);
    if (name === 'tap') pin(true);
    if (Number.isFinite(x) && (name === 'tap' || !isPinned)) moveCursor(x);
  };
  addEventListener('keydown', ({ key }) => key === 'Escape' && pin(false));
  addEventListener('popstate', () => {
    if (history.state?.explores || !cameFrom) return;
    const button = cameFrom;
    [cameFrom, byId('back').hidden] = [null, true];
    // After the browser has put back the scroll position that it remembers.
    requestAnimationFrame(() => (button.scrollIntoView({ block: 'nearest' }), button.focus({ preventScroll: true })));
  });
  // On a touch screen, dragging must scroll the page.
  if (matchMedia('(pointer: coarse)').matches) plots.forEach((plot) => (plot.toolbar.active_drag = null));

  const onClick = (selector, act) => all(selector).forEach((button) => button.addEventListener('click', () => act(button.dataset, button)));
  onClick('button[data-track]', showFinding);
  onClick('#whole', viewAll);
  onClick('#unpin', () => pin(false));
  onClick('#back', () => history.back());
  onClick('[data-zoom]', ({ zoom }) => view(cursor - (zoom * (time.end - time.start)) / 2, cursor + (zoom * (time.end - time.start)) / 2));
  onClick('[data-pan]', ({ pan }) => view(time.start + pan * (time.end - time.start), time.end + pan * (time.end - time.start)));
  all('.readout input, #overlay').forEach((input) => input.addEventListener('change', redraw));
  byId('cursor').addEventListener('input', ({ target }) => moveCursor(time.start + (target.value / 1000) * (time.end - time.start)));
  byId('cursor').addEventListener('keydown', (event) => {
    const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (direction) {
      event.preventDefault();
      stepCursor(direction);
    }
  });
  pin(false);
  viewAll();
})();
