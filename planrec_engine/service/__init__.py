"""The requests that `serve` answers for the plugin.

In and out: plain values that JSON can carry. Geometries travel as WKT, and pictures as PNG in base64. Each
request is a function here, and `serve.REQUESTS` lists them. The protocol is private to the plugin.

warming
    Running the engine on the samples, so that its kernels are compiled before the user's first sheet.
"""
