'use strict';

// After the main plots, whose script takes Bokeh's first document for its own.
(async () => {
  await window.mainPlots;
  for (const item of JSON.parse(document.getElementById('evidence').textContent)) await Bokeh.embed.embed_item(item);
  document.body.classList.add('ready');
})();
