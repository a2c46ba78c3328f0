# Any Debian-based image with Python 3.11 or later, and its venv module, will do.
ARG BASE=python:3.12-slim
FROM ${BASE}

ENV PATH=/opt/venv/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    NUMBA_CACHE_DIR=/home/lorenz/kernels \
    LORENZ_HOST=0.0.0.0 \
    LORENZ_CACHE_DIR=/data

WORKDIR /src
COPY requirements.txt ./
RUN python3 -m venv /opt/venv && pip install --no-cache-dir -r requirements.txt

COPY . ./
RUN pip install --no-cache-dir --no-deps . \
    && useradd --create-home --uid 10001 lorenz \
    && install -d -o lorenz -m 700 /data

USER 10001
WORKDIR /home/lorenz
RUN python -c "from lorenz_core.cli.warm import warm_up; warm_up()"

VOLUME /data
EXPOSE 8050
# Dash answers 200 on any path, so the check reads the body. On a processor unlike the
# builder's, the first start compiles the kernels again, and answers after the first few.
HEALTHCHECK --interval=30s --timeout=10s --start-period=180s CMD ["python", "-c", \
    "import os, sys, urllib.request as web; port = os.environ.get('LORENZ_PORT') or 8050; sys.exit(web.build_opener(web.ProxyHandler({})).open(f'http://127.0.0.1:{port}/healthz').read() != b'OK')"]
CMD ["lorenz-lab", "--no-browser"]
