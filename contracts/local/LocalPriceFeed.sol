// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";
import {IAggregatorV3} from "../interfaces/IAggregatorV3.sol";

/// @notice For local chains only. A price feed that says what its owner tells it.
contract LocalPriceFeed is IAggregatorV3, Ownable {
    uint8 public immutable decimals;
    string public description;

    uint80 private _roundId;
    int256 private _answer;
    uint256 private _updatedAt;

    event AnswerUpdated(int256 indexed current, uint256 indexed roundId, uint256 updatedAt);

    constructor(string memory description_, uint8 decimals_, int256 answer, address initialOwner)
        Ownable(initialOwner)
    {
        description = description_;
        decimals = decimals_;
        _update(answer);
    }

    function setAnswer(int256 answer) external onlyOwner {
        _update(answer);
    }

    function latestRoundData() external view returns (uint80, int256, uint256, uint256, uint80) {
        return (_roundId, _answer, _updatedAt, _updatedAt, _roundId);
    }

    function _update(int256 answer) private {
        _answer = answer;
        _updatedAt = block.timestamp;
        emit AnswerUpdated(answer, ++_roundId, block.timestamp);
    }
}
