const { schema, csrf } = document.getElementById("operations").dataset;

SwaggerUIBundle({
  url: schema,
  dom_id: "#operations",
  deepLinking: true,
  validatorUrl: null,
  defaultModelsExpandDepth: 0,
  requestInterceptor(request) {
    request.headers["X-CSRFToken"] = csrf;
    return request;
  },
});
