// JupyterLab loads a plugin as a webpack container. This is the least of one, written by hand so
// that there is nothing to build. No folder here is named "static", which browsers cache for good.
(() => {
  const here = document.currentScript.src;
  let scope;
  const shared = async (name) => (await Object.values(scope[name])[0].get())();

  (window._JUPYTERLAB ??= {}).diagkit = {
    init(sharedScope) {
      scope = sharedScope;
    },
    async get() {
      const { makePlugin } = await import(new URL("plugin.js", here));
      const plugin = await makePlugin(shared);
      return () => ({ __esModule: true, default: plugin });
    },
  };
})();
