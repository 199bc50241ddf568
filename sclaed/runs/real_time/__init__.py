"""What happens when the forecast error arrives and the units are redispatched."""
