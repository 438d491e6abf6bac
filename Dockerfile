# Any image with Node 20 or later and npm will do.
ARG BASE_IMAGE=node:22-slim

FROM ${BASE_IMAGE} AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY . .
RUN npm run build && rm -r dist/types && npm ci --omit=dev --ignore-scripts

FROM ${BASE_IMAGE}
COPY --from=build /app/package.json /app/LICENSE /app/
COPY --from=build /app/node_modules /app/node_modules
COPY --from=build /app/dist /app/dist
RUN ln -s /app/dist/cli.js /usr/local/bin/resplet && mkdir /data && chown 1000:1000 /data

# As in Redis's image, the published ports decide who can connect. A flag or a file overrides both defaults.
ENV RESPLET_BIND="* -::*" RESPLET_PROTECTED_MODE=no
# A number works on any base image, and lets Kubernetes verify runAsNonRoot.
USER 1000:1000
WORKDIR /data
VOLUME /data
EXPOSE 6379
HEALTHCHECK --interval=5s --timeout=5s --start-period=30s CMD ["resplet", "ping"]
ENTRYPOINT ["resplet"]
