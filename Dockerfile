FROM node:22.22.0-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM node:22.22.0-bookworm-slim
# Temporal's worker verifies TLS against the system's certificates, which the slim image lacks.
# Designs draw the scripts that no shipped font has, such as Japanese, Hindi and Thai, from the Noto fonts.
RUN apt-get update && apt-get install -y --no-install-recommends ca-certificates fonts-noto-core fonts-noto-cjk \
    && rm -rf /var/lib/apt/lists/*
WORKDIR /app
COPY --from=build /app/package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
RUN ln -s /app/dist/cli/main.js /usr/local/bin/taskyard
USER node
ENV NODE_ENV=production HOST=0.0.0.0
EXPOSE 3000
CMD ["taskyard", "api"]
