FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/triplepoint \
    && /opt/triplepoint/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim-bookworm
# Debian keeps only the newest build of a package, so a pinned version would soon stop installing.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends libharfbuzz-subset0 libpango-1.0-0 libpangoft2-1.0-0 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home lims \
    && install -d -o lims -g lims -m 700 /data /backups
COPY --from=build /opt/triplepoint /opt/triplepoint
ENV PATH=/opt/triplepoint/bin:$PATH LIMS_DATA_DIR=/data PYTHONUNBUFFERED=1
USER 10001
WORKDIR /home/lims
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=30s --timeout=10s --start-period=120s \
    CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz', timeout=8)"]
CMD ["lims", "serve", "--host", "0.0.0.0", "--port", "8000"]
