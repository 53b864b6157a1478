// Starts Swagger UI, in an order in which every example works from top to bottom.

/* global SwaggerUIBundle */

const NO_ID = "00000000-0000-0000-0000-000000000000";
/** The example id stands for the job, or the backtest, that was started last. */
const latest = { jobs: NO_ID, backtests: NO_ID };

/** Deleting comes last of all, and so may be of the example market. */
function inWorkingOrder(spec) {
  const deletions = Object.values(spec.paths).flatMap((item) => item.delete ?? []);
  const market = spec.paths["/markets/{id}"];
  market.delete.parameters = market.put.parameters;
  for (const operation of deletions) operation.tags = ["clean-up"];
  spec.tags = ["forecasting", "markets", "prices", "jobs", "service", "clean-up"].map((name) => ({
    name,
  }));
  return spec;
}

const DELETIONS = ["/jobs/{id}", "/markets/{id}/observations", "/markets/{id}"];
const place = (operation) =>
  operation.get("method") === "delete" ? DELETIONS.indexOf(operation.get("path")) : 0;

function withLatestId(request) {
  const id = request.url.includes("/backtests/") ? latest.backtests : latest.jobs;
  return { ...request, url: request.url.replace(NO_ID, id) };
}

function noteId(response) {
  if (response.status === 202) latest.jobs = response.body.id;
  if (response.body?.kind === "backtest") latest.backtests = response.body.id;
  return response;
}

/** Swagger UI's own resolver takes seconds for each operation. These references are local, and none is circular. */
function resolved(node, spec) {
  if (Array.isArray(node)) return node.map((item) => resolved(item, spec));
  if (node === null || typeof node !== "object") return node;
  const { $ref, ...rest } = node;
  const title = $ref?.split("/").at(-1);
  const whole = $ref ? { title, ...spec.components.schemas[title], ...rest } : rest;
  return Object.fromEntries(Object.entries(whole).map(([key, it]) => [key, resolved(it, spec)]));
}

const quickResolver = (spec) => () => ({
  fn: {
    resolveSubtree: async (_, path) => {
      const subtree = path.reduce((node, key) => node?.[key], spec);
      return { errors: [], spec: resolved(subtree, spec) };
    },
  },
});

fetch("/openapi.json")
  .then((answer) => answer.json())
  .then((spec) =>
    SwaggerUIBundle({
      spec: inWorkingOrder(spec),
      dom_id: "#api",
      deepLinking: true,
      tryItOutEnabled: true,
      displayRequestDuration: true,
      syntaxHighlight: false,
      defaultModelsExpandDepth: 0,
      operationsSorter: (one, other) => place(one) - place(other),
      plugins: [quickResolver(spec)],
      requestInterceptor: withLatestId,
      responseInterceptor: noteId,
    }),
  );
