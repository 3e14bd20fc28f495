CREATE TABLE stores AS
SELECT * FROM maxcover.place('SELECT geom::geography, population FROM towns',
                             maxcover.disk(30000), 20);

SELECT id, ST_AsText(center, 2) AS center, weight, covered_weight, upper_bound, proven
FROM stores ORDER BY id;
