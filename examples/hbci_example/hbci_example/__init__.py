"""An example of plugging a decoder and a consumer into hbci."""
