# Built from the root of the checkout: docker build -f docker/Dockerfile .
FROM python:3.11-slim

ENV PATH=/opt/rayonnage/bin:$PATH PYTHONUNBUFFERED=1 RAYONNAGE_HOME=/data
RUN useradd --uid 1000 --create-home rayonnage && install -d -o rayonnage -g rayonnage -m 700 /data

WORKDIR /usr/src/rayonnage
COPY requirements/run.txt requirements/
RUN python -m venv /opt/rayonnage && pip install --no-cache-dir -r requirements/run.txt
COPY . .
RUN pip install --no-cache-dir --no-deps .

USER rayonnage
# Celery imports from the working folder first, so it is neither the source nor the data.
WORKDIR /
VOLUME /data
EXPOSE 8000
CMD ["rayonnage", "serve", "--host", "0.0.0.0", "--port", "8000"]
